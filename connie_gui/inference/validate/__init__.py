"""The test on held-out outbreaks, and the verdict. It scores models, and builds none."""
