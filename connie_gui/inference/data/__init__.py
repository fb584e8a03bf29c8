"""The events, who is at risk when, and the intervals between recorded times."""
