"""Subjects' summaries, and the pictures across them."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bcidash
from bcidash import plots
from bcidash.analysis.scalp import on_head, scalp
from bcidash.decoding.subjects import Rating, subjects, summarise_subject
from tests import make

QUICK = {"pipelines": ["bandpower-lda"], "decoders": ["baseline"]}
FIRST = [0.3, 0.4, 0.01, 0.45, 0.35]
SECOND = [0.4, 0.45, 0.9, 0.6, 0.51]


@pytest.fixture(scope="module")
def one(calibration):
    return summarise_subject(calibration, pipelines=(), decoders=())


@pytest.fixture(scope="module")
def five(one):
    """The n-th has n times the first's ERD, and the third is artificial."""
    found = []
    for i, name in enumerate("abcfg"):
        who = {"subject": name, "artificial": name == "c"}
        erd = replace(one.erd, percent={k: (i + 1) * v for k, v in one.erd.percent.items()}, **who)
        official = {
            decoder: Rating("mse", value, (0, value + 0.04), 0.5, False, "")
            for decoder, value in (("default", FIRST[i]), ("baseline", SECOND[i]))
        }
        paradigm = replace(one.paradigm, winning_score=None if name == "c" else 0.1 * (i + 1))
        more = {"erd": erd, "official": official, "paradigm": paradigm, "simulated": False}
        found.append(replace(one, **who, **more))
    return found


def test_a_summary_has_the_numbers_of_erds_classify_and_decode(ii_3):
    (found,) = subjects([ii_3], band=(10, 14), **QUICK)
    res = bcidash.classify(ii_3, None, "bandpower-lda")
    out = bcidash.decode(ii_3, None, "baseline")
    assert_allclose(
        found.erd.percent["left"], bcidash.erds(ii_3, (10, 14)).percent["left"], atol=0.01
    )
    assert found.accuracy["bandpower-lda"].value == res.score["accuracy"]
    assert found.official["baseline"].chance == out.chance["steepness"]
    assert "only one subject" in plots.subject_scores.build([found]).notes[-1]
    assert "only one subject" not in str(plots.subject_scores.build([found], "official").notes)


def test_without_test_labels_it_cross_validates_and_chance_can_wait(ii_3):
    blind = ii_3.blinded()
    options = QUICK | {"decoders": ()}
    early = summarise_subject(blind, chance=False, **options)
    assert early.accuracy["bandpower-lda"].cross_validated
    assert plots.subject_scores.build([early]).rows[1][2] == "chance not known yet"
    full = summarise_subject(blind, known=early, **options)
    assert full.erd is early.erd and 0.5 < full.accuracy["bandpower-lda"].chance < 0.65
    again = summarise_subject(blind, band=(16, 24), known=full, **options)
    assert (
        again.erd.band == (16, 24)
        and again.accuracy["bandpower-lda"] is full.accuracy["bandpower-lda"]
    )


def test_a_bad_file_is_named_and_no_recording_is_kept(ii_3, tmp_path):
    (tmp_path / "torn.mat").write_bytes(b"MATLAB 5.0")
    rec = replace(ii_3)
    alive = weakref.ref(rec)
    found = subjects([tmp_path / "torn.mat", rec], **QUICK)
    del rec
    gc.collect()
    assert alive() is None
    plot = plots.subject_scores.build(found)
    assert any("torn.mat" in note for note in plot.notes) and "(simulated)" in plot.source
    with pytest.raises(bcidash.DataError, match=r"torn\.mat"):
        plots.grand_topography(found[:1])


def test_grand_averages_leave_out_the_artificial(one, five, exported):
    c3 = one.erd.electrodes.index("C3")
    factors = np.array([1, 2, 4, 5])
    curve = plots.grand_time_course(five, "C3").data[1]
    assert curve.name == "left (4 subjects)"
    assert_allclose(curve.y, 3 * one.erd.percent["left"][c3], rtol=1e-5, atol=1e-4)
    row = exported(plots.grand_topography.build(five))[c3]
    own = one.erd.scalp()["left"][c3]
    assert (row["class"], row["channel"], row["subjects"]) == ("left", "C3", "4")
    assert float(row["ERD/ERS (%)"]) == pytest.approx(3 * own, rel=1e-4)
    student = stats.ttest_1samp(factors * own, 0).confidence_interval()
    assert (float(row["low_95"]), float(row["high_95"])) == pytest.approx(student, rel=1e-3)


def test_each_map_lies_under_its_subjects_name_and_click(one, five):
    many = [replace(s, erd=replace(s.erd, subject=f"S{i}")) for i, s in enumerate(five * 20)]
    plot = plots.subject_maps.build(many, show="left")
    (surface, target) = plot.data
    labels = plot.layout["annotations"]
    first = scalp(on_head(one.erd.sites), 40)(one.erd.scalp()["left"])
    for i in (0, 18, 99):
        x = target["x"][i]
        y = target["y"][i]
        assert target["meta"]["picks"]["points"]["subject"][i] == labels[i]["text"] == f"S{i}"
        assert labels[i]["x"] == x
        row, column = (int((v - surface[k]) / surface["dx"]) for v, k in ((y, "y0"), (x, "x0")))
        tile = surface["z"][row - 19 : row + 21, column - 19 : column + 21]
        assert_allclose(tile, (i % 5 + 1) * first, atol=0.01)
    assert labels[2]["text"] == "S2 (artificial)"


def test_scores_mark_the_artificial_and_show_the_winner(five):
    plot = plots.subject_scores.build(five, "official")
    assert plot.data[0]["marker"]["symbol"][2] == "circle-open"
    means = [(row[1][:5], row[2]) for row in plot.rows[1:]]
    assert means == [("0.375", "4 of 4"), ("0.490", "2 of 4")]
    assert "4 subjects" in plot.notes[0] and "p = 0.12" in plot.notes[0]
    assert_allclose(plot.data[-1]["y"], [0.1, 0.2, np.nan, 0.4, 0.5, 0.3])
    made_up = plots.subject_scores.build([replace(s, simulated=True) for s in five], "official")
    assert not any("winner" in trace["name"] for trace in made_up.data)


def test_an_error_just_under_a_constants_does_not_beat_it(five):
    close = Rating("mse", 0.499, (0.46, 0.54), 0.5, False, "")
    plot = plots.subject_scores.build([replace(five[0], official={"default": close})], "official")
    assert plot.rows[1][2] == "0 of 1"


def test_a_warning_names_the_only_one_that_it_is_about(five):
    plain = five[0].official["default"]
    official = {"default": plain, "baseline": replace(plain, warnings=("Beware.",))}
    plot = plots.subject_scores.build([replace(five[0], official=official)], "official")
    assert plot.warnings == ["a: Beware. This concerns baseline."]


def test_no_official_score_where_there_was_no_competition(ii_3):
    own = replace(ii_3, paradigm=replace(ii_3.paradigm, official=False))
    with pytest.raises(bcidash.DataError, match="competition"):
        plots.subject_scores(subjects([own], pipelines=()), "official")


def test_subjects_of_other_designs_are_averaged_where_they_can_be():
    designs = {
        "sub-01_task-imagery": (("left", "right"), -2, 5),
        "sub-02_task-imagery": (("Left", "Right"), -1, 1.5),
        "sub-03_task-imagery": (("left", "right"), 0, 4),
    }
    data = np.random.default_rng(0).normal(0, 10, (8, 10_000))
    recs = []
    for name, (classes, tmin, tmax) in designs.items():
        raw = make.raw(data, classes=classes)
        recs.append(bcidash.from_mne(raw, tmin=tmin, tmax=tmax, name=name))
    found = subjects(recs, pipelines=())
    grand = plots.grand_topography.build(found)
    each = plots.subject_maps.build(found, (0.5, 9))
    assert grand.title.endswith("0.5 to 1.5 s") and each.title.endswith("0.5 to 1.5 s")
    assert grand.layout["annotations"][0]["text"] == "left (n = 2)"
    assert "sub-03_task-imagery. Their trials have no rest" in grand.notes[0]
    assert "differ: −1.5 to −0.5 s, −0.75 to −0.25 s" in grand.notes[1]
    assert [one["text"] for one in each.layout["annotations"]] == ["…01_task-ima…", "…02_task-ima…"]
    assert "sub-01_task-imagery" in each.csv()


def test_scores_across_subjects_say_what_they_were_trained_on():
    recordings = [replace(make.noise(seed, 16), subject=f"S{seed}") for seed in range(3)]
    found = subjects(recordings, pipelines=["tangent"], decoders=(), evaluation="across")
    plot = plots.subject_scores.build(found)
    assert plot.title == "Accuracy of each subject, trained on the other subjects"
    assert_allclose(plot.data[0]["y"], [100 * one.accuracy["tangent"].value for one in found])


def test_a_recording_of_another_experiment_is_named_and_left_out():
    three = [
        bcidash.from_mne(make.noise_raw(classes=("a", "b", "c")), "all", name=name)
        for name in ("first", "second")
    ]
    odd = bcidash.from_mne(make.noise_raw(["Ch1", "Ch2", "Ch3"]), name="odd")
    found = subjects([odd, *three], pipelines=["bandpower-lda"], chance=False)
    for draw in (plots.grand_topography, plots.grand_time_course):
        assert "share no electrode with the others: odd." in " ".join(draw.build(found).notes)
    scores = plots.subject_scores.build(found)
    assert scores.title.startswith("Balanced accuracy")
    assert "do not have 3 classes: odd." in " ".join(scores.notes)
