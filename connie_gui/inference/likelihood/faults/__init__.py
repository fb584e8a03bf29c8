"""The ways in which a record departs from what happened, a module each."""
