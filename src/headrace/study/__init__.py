"""The study file, checked and expanded to per-period arrays."""
