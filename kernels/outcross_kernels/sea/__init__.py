"""From spectra and transfer functions to the signals that a ship feels."""
