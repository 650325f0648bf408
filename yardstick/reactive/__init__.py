"""A second opinion on the reactive dispatch.

`model.LeastLoss` states a study for Ipopt, `discrete` puts its controls on their steps by rounding, by
enumeration or with Bonmin, `audit.faults` checks a folder of results, and `random_studies` makes small ones.
"""
