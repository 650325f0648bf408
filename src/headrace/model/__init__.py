"""What the solvers are given: the schedule, and its features as rows and variables."""
