"""The ways to find a network."""
