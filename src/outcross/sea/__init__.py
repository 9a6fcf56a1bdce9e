"""Wave spectra and their directions, apart from any ship."""
