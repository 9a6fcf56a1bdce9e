"""What a user writes: the ship, her condition, the waves and the limits."""
