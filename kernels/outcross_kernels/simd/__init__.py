"""A vector type with a run in each lane, and the arithmetic on it."""
