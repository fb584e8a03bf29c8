"""The ways to find a network.

`model.methods.METHODS` names a module for each, with a function `solve(job: Job) -> Fit`.
"""
