"""The result of a dispatch."""
