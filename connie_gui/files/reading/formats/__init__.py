"""The first stage: from the bytes of a file to grids of text."""
