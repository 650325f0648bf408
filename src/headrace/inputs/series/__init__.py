"""Tables with a row for each period: when each row is, and which period it serves."""
