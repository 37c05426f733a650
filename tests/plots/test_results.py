"""The pictures of `classify` show its numbers, and no chance level but the right one."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash import plots
from bcidash.decoding.grid import grid_steps

CELLS = {"windows": [(-2, 0), (1, 3)], "bands": [(8, 13), (20, 30)], "folds": 3}


@pytest.fixture(scope="module")
def res(ii_3):
    return bcidash.classify(ii_3, pipeline="csp-lda")


def named(plot, name):
    return [trace for trace in plot.data if trace.get("name", "").startswith(name)]


def test_each_result_stands_beside_its_own_chance_level(ii_3, res, exported):
    crossed = bcidash.classify(ii_3, pipeline="bandpower-lda", folds=2)
    early = plots.scores.build([res, crossed], refit=False)
    assert (
        not crossed.chance_is_ready and "No chance level yet for bandpower-lda" in early.notes[-1]
    )
    assert_allclose(named(early, "chance")[0]["x"], [100 * res.chance["accuracy"], np.nan])
    assert [row[0] for row in early.rows[3:]] == ["chance (p = 0.05), csp-lda"]
    plot = plots.scores.build([res, crossed])
    assert_allclose(named(plot, "chance")[2]["x"], [res.chance["auc"], crossed.chance["auc"]])
    assert any("bandpower-lda was cross-validated" in note for note in plot.notes)
    assert float(exported(plot)[4]["value"]) == pytest.approx(crossed.cv_score["kappa"])


def test_confusion_has_the_true_class_in_rows(res, exported):
    lopsided = replace(res, decision=np.where(res.labels == 0, res.decision, 1.0))
    counts = {
        (r["true"], r["predicted"]): r["trials"] for r in exported(plots.confusion.build(lopsided))
    }
    assert counts["right", "left"] == "0" != counts["left", "right"]
    assert plots.confusion(lopsided).data[0].z[1].tolist() == [0, 100]


def test_decisions_ring_the_errors_and_open_the_right_trial(ii_3, res):
    plot = plots.decisions.build(res)
    for label, name in enumerate(res.classes):
        (dots,) = named(plot, name)
        rows = dots["meta"]["picks"]["points"]["trial"]
        assert (ii_3.trials.label[rows] == label).all() and ii_3.trials.is_test[rows].all()
        assert_array_equal(dots["y"], res.decision[res.labels == label])
    (rings,) = named(plot, "wrong")
    assert len(rings["x"]) == res.confusion[0, 1] + res.confusion[1, 0] > 0
    assert (ii_3.signs[rings["x"] - 1] * rings["y"] < 0).all()


def test_the_drawn_boundary_is_the_fitted_one(res):
    plot = plots.feature_scatter.build(res)
    found = res.features
    ends = np.column_stack([named(plot, "LDA")[0][axis][:2] for axis in "xy"])
    assert_allclose(ends @ found.weights + found.bias, 0, atol=1e-4)
    assert np.ptp(ends, axis=0).any()


def test_with_two_recordings_a_click_says_whose_trial_it_is(calibration, evaluation):
    plot = plots.feature_scatter.build(bcidash.classify(calibration, evaluation, "bandpower-lda"))
    assert [dots["meta"]["picks"]["points"]["part"] for dots in named(plot, "left")] == [
        ["train"],
        ["test"],
    ]


def test_the_accuracy_map_fills_and_then_gives_the_nested_estimate(ii_3, exported):
    first, *_, grid = grid_steps(ii_3, **CELLS)
    early = plots.accuracy_map.build(first)
    assert not early.rows and early.notes == ["1 of 4 cells are done."]
    plot = plots.accuracy_map.build(grid, window=(1, 3), band=(8, 13))
    assert_allclose(plot.data[0]["z"], 100 * grid.accuracy, rtol=1e-6)
    assert plot.data[0]["meta"]["picks"] == {
        "rows": {"band": [[8, 13], [20, 30]]},
        "columns": {"window": [[-2, 0], [1, 3]]},
    }
    assert [plot.layout["shapes"][0][corner] for corner in ("x0", "y0")] == [0.5, -0.5]
    assert "optimistically biased" in plot.rows[1][0]
    assert plot.rows[2][1].startswith(f"{100 * grid.nested.cv_score['accuracy']:.1f} %")
    cell = exported(plot)[1]
    assert (cell["from_s"], cell["low_hz"]) == ("1", "8")
    assert float(cell["accuracy"]) == pytest.approx(grid.accuracy[0, 1])


def test_scores_compare_with_every_other_and_count_unanswered_trials(ii_4):
    out = bcidash.decode(ii_4, decoder="baseline")
    output = out.output.copy()
    output[:7] = 0
    others = replace(out, name="same"), replace(out, name="late", output=output)
    notes = plots.scores.build([out, *others], refit=False).notes
    assert "same" in notes[0] and "late" in notes[1]
    (silent,) = (note for note in notes if "no answer" in note)
    assert silent.startswith(f"late gives no answer in 7 of {len(output)} trials")


def test_output_says_what_is_causal_and_official(ii_4):
    out = bcidash.decode(ii_4, decoder="baseline")
    unknown = replace(out, name="mine", causal=False, causality="")
    plot = plots.output.build([out, unknown])
    assert f"Decoder “baseline”: {out.causality}" in plot.about
    assert plot.notes == ["Decoder “mine”: It is not known to be causal."]
    shared = plots.output.build([out, replace(out, name="mine")])
    assert f"“baseline” and “mine”: {out.causality}" in shared.about and not shared.notes
    own = replace(out, paradigm=replace(out.paradigm, official=False))
    for draw in (plots.scores, plots.information):
        assert "official" in draw.build(out).about and "official" not in draw.build(own).about


def test_the_wrong_kind_of_argument_is_named(ii_3, res):
    for draw, value, words in (
        (plots.confusion, ii_3, "bcidash.classify"),
        (plots.output, [res], "bcidash.decode"),
        (plots.scores, [], "empty"),
        (plots.accuracy_map, res, "accuracy_grid"),
        (plots.subject_maps, ii_3, "bcidash.subjects"),
        (plots.signals, "a.edf", "bcidash.read"),
    ):
        with pytest.raises(bcidash.DataError, match=words):
            draw(value)


def test_a_row_of_the_output_image_opens_its_trial(ii_4):
    images = plots.output_images.build(bcidash.decode(ii_4, decoder="baseline")).data
    rows = images[1]["meta"]["picks"]["rows"]["trial"]
    assert rows == np.flatnonzero(ii_4.trials.is_test & (ii_4.signs > 0)).tolist()
