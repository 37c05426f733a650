"""Band power, ERD/ERS, spectra, their statistics, and scalp interpolation.

ERD/ERS is computed in this order: `trials` chooses the trials, `fourier` transforms them, `power`
or `wavelets` gives the power of each, and `averaging` turns that into percent. `options` holds the
settings. `erds` is the public way in, and `measure` the one that the plots use.

Modules here write `scipy.fft.rfft` and so on in full. SciPy then loads each of its parts on first
use, and not on the way to the first plot.
"""
