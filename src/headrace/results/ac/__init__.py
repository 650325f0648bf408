"""The results of a power flow, an optimal power flow and a reactive dispatch."""
