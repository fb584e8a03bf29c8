"""Simulated networks and outbreaks."""
