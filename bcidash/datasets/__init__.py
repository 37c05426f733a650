"""The data sets: their paradigms, layouts and quirks; finding and downloading them."""
