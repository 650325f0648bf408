"""The suites on reservoirs, pumps and batteries."""
