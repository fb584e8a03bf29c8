"""The experiments of Myers and Leskovec (2010), with every method side by side."""
