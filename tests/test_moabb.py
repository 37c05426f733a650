"""The bridge to MOABB, through MOABB's own paradigms and evaluation."""

import doctest
import importlib
import pickle
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import mne
import numpy as np
import pytest

import bcidash
from bcidash.demo.berlin import write_iv_1

needs_moabb = pytest.mark.skipif(not find_spec("moabb"), reason="needs the extra moabb")
# MOABB's own calls set these off.
pytestmark = pytest.mark.filterwarnings(
    "ignore:Concatenation of Annotations within Epochs",
    "ignore:Montage name 'standard_1005' is deprecated",
    "ignore::DeprecationWarning:moabb",
    "ignore::FutureWarning:moabb",
    "ignore:Creating a dataset without passing data or dtype",
)


@pytest.fixture(autouse=True)
def _empty_home(tmp_path_factory, monkeypatch):
    """MOABB's downloads, results and settings would all go to the home folder."""
    home = tmp_path_factory.mktemp("home")
    for name in ("HOME", "USERPROFILE", "_MNE_FAKE_HOME_DIR"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path_factory.getbasetemp() / "matplotlib"))
    yield
    assert not [path for path in home.rglob("*") if path.is_file()]


@pytest.fixture
def dataset():
    return importlib.import_module("bcidash.moabb").dataset


@pytest.fixture
def paradigms():
    return importlib.import_module("moabb.paradigms")


@pytest.fixture
def use(monkeypatch):
    return lambda folder: monkeypatch.setenv("BCIDASH_DATA", str(folder))


def test_the_import_says_what_to_install(monkeypatch):
    monkeypatch.delitem(sys.modules, "bcidash.moabb", raising=False)
    monkeypatch.setitem(sys.modules, "moabb.datasets.base", None)
    with pytest.raises(ImportError, match=r'pip install "bcidash\[moabb\]"'):
        importlib.import_module("bcidash.moabb")


@needs_moabb
def test_within_session_evaluation_on_o3(dataset, paradigms, real, o3, use, tmp_path):
    from moabb.evaluations import WithinSessionEvaluation
    from moabb.pipelines.features import LogVariance
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.pipeline import make_pipeline

    use(real("iii-3b"))
    graz = dataset("iii-3b")
    paradigm = paradigms.LeftRightImagery(fmin=8, fmax=13, tmin=1)
    assert (graz.code, graz.subject_names[1]) == ("Bcidash-iii-3b", "O3")
    assert "Leeb" in graz.citation and any("2 s late" in note for note in graz.notes[1])
    assert [path.name for path in graz.data_path(1)] == ["O3VR.gdf", "true_labels_O3VR.txt"]
    graz.subject_list = [1]
    evaluation = WithinSessionEvaluation(paradigm, [graz], random_state=0, hdf5_path=str(tmp_path))
    table = evaluation.process({"lda": make_pipeline(LogVariance(), LinearDiscriminantAnalysis())})
    assert table.dataset.tolist() == ["Bcidash-iii-3b"] and table.score[0] > 0.8

    everything = paradigms.LeftRightImagery(fmin=None, fmax=None, reject_by_annotation=False)
    X, y, about = everything.get_data(graz)
    for run, part in (("0train", "train"), ("1test", "test")):
        epochs = o3.epochs(part)["left", "right"].crop(0, 4)
        names = np.where(epochs.events[:, 2] == 1, "left_hand", "right_hand")
        np.testing.assert_allclose(X[about.run == run], epochs.get_data(units="uV"), atol=1e-9)
        np.testing.assert_array_equal(y[about.run == run], names)
    assert len(np.unique(X, axis=0)) == len(X), "no copied trial"
    assert len(y) - o3.unusable.sum() <= len(paradigm.get_data(graz)[1]) < len(y)


@needs_moabb
def test_no_filter_runs_from_one_separate_trial_into_the_next(dataset, paradigms, ii_3):
    graz = pickle.loads(pickle.dumps(dataset("ii-3", simulated=True)))  # as n_jobs does
    X, _, about = paradigms.LeftRightImagery(tmin=-3, tmax=5.9).get_data(graz)
    assert about.run.value_counts().to_dict() == {"0train": 140, "1test": 140}
    trial = ii_3.epochs("test").get_data(units="uV")[5]
    alone = mne.filter.filter_data(trial, 128, 8, 32, method="iir", verbose=False)
    np.testing.assert_allclose(X[145], alone[:, : X.shape[2]], atol=1e-9)


@needs_moabb
def test_subjects_keep_their_classes_and_short_imagery_is_left_out(dataset, paradigms, evaluation):
    berlin = dataset("iv-1", simulated=True)
    assert berlin.event_id == {"left_hand": 1, "right_hand": 2, "feet": 3}
    _, y, about = paradigms.MotorImagery(2, fmin=None, fmax=None).get_data(berlin, [1])
    assert set(y) == {"left_hand", "feet"}
    long = (evaluation.trials.duration >= 4) & ~evaluation.overruns
    assert 0 < (about.run == "1test").sum() == long.sum() < len(long)
    hands = dataset("iv-1", classes=("left_hand", "right_hand"), simulated=True)
    assert (hands.subject_names, list(hands.event_id)) == ({2: "b"}, ["left_hand", "right_hand"])


@needs_moabb
def test_physionet_has_a_run_for_each_file(dataset, paradigms, real, s007, use):
    use(real("eegmmidb/S007"))
    physionet = dataset("eegmmidb")
    assert (physionet.subject_list, physionet.doi) == ([7], "10.1109/TBME.2004.827072")
    epochs, _, about = paradigms.LeftRightImagery().get_data(physionet, return_epochs=True)
    assert about.run.value_counts().to_dict() == {"0train": 15, "1train": 15, "2train": 15}
    back = bcidash.from_mne(epochs)
    np.testing.assert_array_equal(back.trials.run, s007.trials.run)
    np.testing.assert_array_equal(back.signs, s007.signs)
    assert back.positions is not None and not back.simulated
    assert dataset("eegmmidb", task="executed-left-right").code.endswith("executed-left-right")


@needs_moabb
def test_simulated_files_never_pass_for_the_real_set(dataset, demo, real, use, tmp_path):
    shutil.copytree(demo / "iii-3b", tmp_path / "demo")
    use(tmp_path)
    made_up = dataset("iii-3b")
    assert (made_up.code, made_up.citation) == ("Bcidash-iii-3b-simulated", "")
    assert dataset("ii-3", simulated=True).doi is None
    shutil.copy(real("iii-3b/O3VR.gdf"), tmp_path)
    graz = dataset("iii-3b")
    assert (graz.code, graz.subject_list) == ("Bcidash-iii-3b", [1])
    assert graz.data_path(1) == [tmp_path / "O3VR.gdf"]
    assert list(graz.get_data()[1]["0"]) == ["0train"], "the test trials have no labels"


@needs_moabb
def test_the_organisers_artificial_subjects_must_be_asked_for(dataset, use, tmp_path, monkeypatch):
    monkeypatch.setattr("bcidash.importing.assemble.is_simulated", lambda source: False)
    write_iv_1(tmp_path, "c", n_trials=10, evaluation_seconds=30)
    use(tmp_path)
    with pytest.raises(bcidash.DataError, match="artificial=True"):
        dataset("iv-1")
    assert dataset("iv-1", artificial=True).code == "Bcidash-iv-1-with-artificial-simulated"


@needs_moabb
@pytest.mark.parametrize(
    ("id", "options", "words"),
    [
        ("ii-4", {}, "cannot take it: .* before a real key press"),
        ("iii-3b", {}, "no recording of it in .* `bcidash fetch iii-3b`"),
        ("iv-2a", {}, "iv-2a"),
        ("ii-3", {"task": "feet"}, "Leave out task="),
        ("ii-3", {"classes": ["left"], "simulated": True}, "Ask for left_hand and right_hand"),
    ],
)
def test_what_cannot_be_had_says_why(dataset, id, options, words):
    with pytest.raises(bcidash.DataError, match=words):
        dataset(id, **options)


@needs_moabb
@pytest.mark.parametrize(("stim", "annotations"), [(True, False), (False, True), (True, True)])
def test_moabbs_own_objects_go_into_from_mne(paradigms, stim, annotations, monkeypatch, tmp_path):
    from moabb.datasets.fake import FakeDataset

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    classes = "left_hand", "right_hand"
    fake = FakeDataset(classes, 2, 2, 1, n_events=12, seed=0, stim=stim, annotations=annotations)
    rec = bcidash.from_mne(fake.get_data()[1]["0"]["0"])
    assert (rec.classes, rec.ch_names) == (classes, ["C3", "Cz", "C4"])
    assert rec.signs.tolist() == [-1, 1] * 6

    epochs, y, _ = paradigms.LeftRightImagery().get_data(fake, return_epochs=True)
    assert bcidash.from_mne(epochs).classes == ("1", "2"), "MOABB's Epochs have only the codes"
    epochs.event_id = fake.event_id
    res = bcidash.classify(bcidash.from_mne(epochs), pipeline="bandpower-lda")
    assert (res.truth.tolist(), res.scheme) == (y.tolist(), "each of 4 runs left out")


@needs_moabb
def test_our_raw_comes_back_with_its_cues_boundaries_and_mark(dataset, ii_3):
    raw = dataset("ii-3", simulated=True).get_data()[1]["0"]["0train"]
    back = bcidash.from_mne(raw, tmin=-3, tmax=6)
    assert back.simulated and back.classes == ("left_hand", "right_hand")
    assert len(back.segments) == 140 and not back.unusable.any()
    np.testing.assert_allclose(back.epochs().get_data(), ii_3.epochs().get_data(), atol=1e-12)


@needs_moabb
def test_the_docstrings_example_runs(dataset, demo):
    outcome = doctest.testmod(sys.modules[dataset.__module__], globs={"bcidash": bcidash})
    assert outcome.attempted and not outcome.failed


@needs_moabb
@pytest.mark.slow
def test_the_manuals_examples_run(tmp_path, monkeypatch, capsys):
    """They are fenced as `py`, so that test_docs, which must pass without MOABB, leaves them."""
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[1] / "docs/moabb.md").read_text("utf-8")
    exec("\n".join(re.findall(r"^```py\n(.*?)^```", page, re.M | re.S)), {})
    assert "(simulated)" in capsys.readouterr().out.splitlines()[-1]
