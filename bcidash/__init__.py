from bcidash.datasets.reading import read
