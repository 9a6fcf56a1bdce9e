"""The ship's linear response to waves, at any values of her parameters."""
