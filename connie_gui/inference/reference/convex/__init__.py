"""The convex program of Myers and Leskovec (2010), and its two solvers."""
