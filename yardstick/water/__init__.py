"""Reservoirs, pumps and batteries.

`storage` reads them, `rows` states them for the flat program and for Ipopt alike, and `audit` recomputes
their balances without those rows. `random_days.write_river_day` makes studies that have them.
"""
