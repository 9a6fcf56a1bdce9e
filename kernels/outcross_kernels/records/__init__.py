"""Measured records and Gaussian processes."""
