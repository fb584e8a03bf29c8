"""The document, and the background work that keeps it up to date."""
