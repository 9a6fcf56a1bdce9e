"""Records, their spectra and their stationarity."""
