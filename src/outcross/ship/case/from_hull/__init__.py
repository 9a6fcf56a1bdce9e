"""What a hull supplies to a case."""
