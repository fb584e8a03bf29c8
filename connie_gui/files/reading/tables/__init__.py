"""From a grid to a table with named columns, and what those columns look like."""
