"""Reading, saving, exporting and reporting."""
