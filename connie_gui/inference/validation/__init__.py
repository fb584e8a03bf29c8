"""The test on held-out outbreaks, and the verdict that rests on it."""
