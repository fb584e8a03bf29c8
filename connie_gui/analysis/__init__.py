"""Questions asked of a result: accuracy, influence, experiments."""
