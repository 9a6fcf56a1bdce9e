"""The sea as the ship meets it, laid out in components and steps."""
