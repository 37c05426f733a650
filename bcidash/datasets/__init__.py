"""The named data sets, their corrections, and `read`."""
