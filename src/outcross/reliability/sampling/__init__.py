"""Unbiased rates with intervals: one sampler, and the routes that it may take."""
