"""From the geometry of a hull to her righting arms, transfer functions and roll damping."""
