"""A primal-dual interior-point solver for smooth problems that need not be convex."""
