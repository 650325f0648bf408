"""Every method on one problem."""
