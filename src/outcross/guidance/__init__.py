"""Many cases at once: risk maps, the advice that follows from them, and sweeps."""
