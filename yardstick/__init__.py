"""A second opinion on Headrace, for tests and benchmarks. It never imports `headrace` and is not shipped.

`peers.solve` answers a study with a general solver, `audit.audit` checks a folder of results, and
`random_studies.write_random_study` makes small, awkward studies to try both on. The package `ac` does the
same for the AC models, `reactive` for the reactive dispatch, and `plan` for the day in AC. `water` adds
reservoirs, pumps and batteries to the dispatch and the plan.
"""
