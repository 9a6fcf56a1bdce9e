"""The ways to make runs for a limit. Each gives an unbiased count; they differ in what it costs."""
