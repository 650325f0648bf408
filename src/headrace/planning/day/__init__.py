"""The plan of a day: a dispatch that holds in AC, on real steps."""
