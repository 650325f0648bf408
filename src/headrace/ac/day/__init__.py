"""The day as one AC program: stating it, solving it, and reading its answer."""
