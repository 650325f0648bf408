"""A second opinion on the AC models.

`opf.solve` answers a study with Ipopt, `audit.audit` checks a folder of results, `baseline` holds PGLib's
published optima, and `random_cases.random_ac_sketch` makes small, awkward grids.
"""
