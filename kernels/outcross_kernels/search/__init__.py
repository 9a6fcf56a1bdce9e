"""The search for ways to fail, and what is made of its ends."""
