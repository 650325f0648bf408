"""The result of a plan."""
