"""Nonlinear programs in which some variables may take only listed values."""
