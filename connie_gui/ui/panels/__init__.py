"""The panels of controls around the views."""
