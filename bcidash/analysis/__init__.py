"""Band power, ERD/ERS, spectra and scalp interpolation. Needs only NumPy and SciPy's FFT."""
