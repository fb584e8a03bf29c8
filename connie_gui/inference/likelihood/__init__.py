"""The record, the delay, the terms of the hazard, and the one fitted model."""
