"""From cascades to a path of networks."""
