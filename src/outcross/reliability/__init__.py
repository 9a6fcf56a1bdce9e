"""Rates of outcrossing, by sampling and by first- and second-order reliability methods."""
