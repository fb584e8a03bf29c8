"""Recover a hidden network from who was infected when."""
