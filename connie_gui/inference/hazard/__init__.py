"""The one model, term by term. docs/method.md gives the equations and their sources."""
