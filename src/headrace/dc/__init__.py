"""The multi-period DC dispatch."""
