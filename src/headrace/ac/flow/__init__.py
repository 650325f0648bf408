"""The AC power flow, on SciPy alone: it never waits for a kernel to compile."""
