"""Fits the one model: `search` tries starts and terms, and `loop` brings each to rest."""
