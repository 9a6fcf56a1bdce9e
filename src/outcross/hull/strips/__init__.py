"""Strip theory with forward speed: from the sections of a hull to her transfer functions."""
