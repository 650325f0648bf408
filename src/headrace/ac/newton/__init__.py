"""One period's AC equations, their derivatives and their Newton system."""
