"""The study file: its keys, their checks, and reading it."""
