"""Controls, plots and tables that know nothing of the document."""
