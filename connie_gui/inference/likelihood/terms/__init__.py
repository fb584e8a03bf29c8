"""The terms of the hazard, a module each. docs/method.md gives their equations."""
