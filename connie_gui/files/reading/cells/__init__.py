"""What the text of a cell stands for: a name, a number, a date or a header word."""
