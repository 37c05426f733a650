import mne
import pytest

import bcidash


@pytest.fixture(params=["object", "file"])
def read(request, tmp_path):
    """Makes a recording of an MNE object: directly, or by way of a FIF file."""

    def through_file(inst, classes=None, **options):
        path = tmp_path / ("x_raw.fif" if isinstance(inst, mne.io.BaseRaw) else "x-epo.fif")
        inst.save(path, overwrite=True, fmt="double", verbose="error")
        return bcidash.read(path, classes=classes, **options)

    return bcidash.from_mne if request.param == "object" else through_file
