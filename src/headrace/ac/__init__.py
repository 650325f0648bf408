"""AC power flow and optimal power flow."""
