"""The search for the waves that take a response to a level, which FORM and sampling share."""
