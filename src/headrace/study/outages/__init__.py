"""Scheduled outages, from the study file or from a table."""
