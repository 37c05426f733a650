"""File formats, with no knowledge of any data set."""
