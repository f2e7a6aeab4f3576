"""Sample autocorrelations of each kind, and spectra."""
