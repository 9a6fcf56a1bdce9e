"""The waves as a ship meets them: spectra, transfer functions, and the components that are chosen."""
