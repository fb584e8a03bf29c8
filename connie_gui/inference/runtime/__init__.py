"""Compilation, threads and the cluster."""
