"""Interior-point loops and step rules."""
