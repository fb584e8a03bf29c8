"""The published methods to compare with: the paper's convex program, and NetInf."""
