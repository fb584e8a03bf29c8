"""The main window, its commands, and how work gets in and out of it."""
