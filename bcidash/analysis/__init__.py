"""Band power, ERD/ERS, spectra, their statistics, and scalp interpolation.

Modules here write `scipy.fft.rfft` and so on in full. SciPy then loads each of its parts on first
use, and not on the way to the first plot.
"""
