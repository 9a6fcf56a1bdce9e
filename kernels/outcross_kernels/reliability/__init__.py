"""Design-point searches, importance sampling and splitting."""
