"""Importance sampling, splitting, and the sums over their runs."""
