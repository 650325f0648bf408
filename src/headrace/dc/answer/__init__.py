"""From the solver's point to a checked solution, or to the reason why there is none."""
