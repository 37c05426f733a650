import csv
import io

import pytest


@pytest.fixture
def exported():
    """A plot's CSV file, as a dict for each row."""
    return lambda plot: list(csv.DictReader(io.StringIO(plot.csv())))
