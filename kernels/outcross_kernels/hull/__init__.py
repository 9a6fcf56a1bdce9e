"""Hydrostatics and strip theory, on the sections of a hull."""
