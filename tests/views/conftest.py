import pytest


@pytest.fixture(autouse=True)
def _quickly(few_refits):
    pass
