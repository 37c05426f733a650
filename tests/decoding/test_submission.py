import numpy as np
import pytest

import bcidash
from bcidash.core.files import whole_or_nothing


@pytest.mark.parametrize(
    ("name", "shape"), [("evaluation", (60_000,)), ("ii_3", (140, 1152)), ("ii_4", (100,))]
)
def test_a_written_result_scores_the_same(request, calibration, tmp_path, name, shape):
    rec = request.getfixturevalue(name)
    out = bcidash.decode(calibration, rec) if name == "evaluation" else bcidash.decode(rec)
    words = bcidash.write_result(out, tmp_path / "result.txt").read_text("utf-8")
    assert np.loadtxt(tmp_path / "result.txt").shape == shape
    assert out.description in words and "simulated" in words
    assert bcidash.read_result(tmp_path / "result.txt", rec).score == pytest.approx(out.score)


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("evaluation", np.zeros(59_999), "59999 values.*60000 samples"),
        ("evaluation", np.full(60_000, 1.5), "between −1 and 1"),
        ("evaluation", np.full(60_000, np.nan), "between −1 and 1"),
        ("ii_4", np.zeros(99), "100 test trials"),
        ("ii_4", np.full(100, 2), "0 or 1"),
        ("ii_3", np.zeros((140, 1000)), "1152 samples"),
    ],
)
def test_wrong_length_or_range(request, tmp_path, name, values, cause):
    np.savetxt(tmp_path / "mine.txt", values, "%g")
    with pytest.raises(bcidash.DataError, match=f"mine.txt: .*{cause}"):
        bcidash.read_result(tmp_path / "mine.txt", request.getfixturevalue(name))


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "out.txt").write_text("old")
    with (
        pytest.raises(bcidash.DataError, match="No space"),
        whole_or_nothing(tmp_path / "out.txt") as part,
    ):
        part.write_text("half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
