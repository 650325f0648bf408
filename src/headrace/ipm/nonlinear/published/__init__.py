"""The published alternatives to the logarithmic barrier."""
