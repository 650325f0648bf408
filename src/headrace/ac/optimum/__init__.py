"""The AC optimisation problems of one period, and solving them."""
