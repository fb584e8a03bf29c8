"""Simulations repeated over seeds and settings, with the paper's experiments as presets."""
