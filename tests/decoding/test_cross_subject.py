"""Leaving out one subject at a time."""

from dataclasses import replace

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline

import bcidash
from bcidash.decoding import alignment, pooled_ridge
from bcidash.decoding.pipelines import PIPELINES
from tests.decoding.people import imagery_raw, person, several_classes


def with_own_gains(seed, **options):
    """A person whose electrodes each have another gain, as on another head."""
    raw = imagery_raw(seed, n_trials=20, **options)
    gains = np.exp(np.random.default_rng(seed).normal(0, 1, (len(raw.ch_names), 1)))
    raw.apply_function(lambda data: gains * data, channel_wise=False)
    return bcidash.from_mne(raw, tmin=-2, tmax=4, name=f"person {seed}")


@pytest.fixture(scope="module")
def people():
    return [with_own_gains(seed) for seed in range(4)]


def accuracy(results):
    return np.mean([result.score["accuracy"] for result in results])


def relabelled(rec):
    labels = np.random.default_rng(0).permutation(rec.trials.label)
    return replace(rec, trials=replace(rec.trials, label=labels))


@pytest.mark.parametrize("pipeline", [*PIPELINES, LogisticRegression()], ids=str)
def test_every_pipeline_transfers_and_never_sees_the_tested_labels(people, pipeline):
    results = bcidash.cross_subject(people, pipeline)
    assert [result.recording for result in results] == [rec.name for rec in people]
    assert accuracy(results) > 0.85
    assert "never their labels" in results[0].description
    assert results[0].cv_score is None

    changed = bcidash.cross_subject([relabelled(people[0]), *people[1:]], pipeline)
    assert_allclose(changed[0].decision, results[0].decision, rtol=1e-6)
    assert not np.allclose(changed[1].decision, results[1].decision)


def test_alignment_helps_and_without_it_the_tested_trials_do_not_affect_each_other(people):
    plain = bcidash.cross_subject(people, "tangent", align=False)
    assert accuracy(plain) < accuracy(bcidash.cross_subject(people, "tangent")) - 0.1
    assert "recentred" not in plain[0].description
    fewer = bcidash.clean(people[0], bad_channels=[], bad_trials=[0, 1])
    result = bcidash.cross_subject([fewer, *people[1:]], "tangent", align=False)[0]
    assert_allclose(result.decision, plain[0].decision[2:], rtol=1e-4)
    assert "2 excluded trials" in " ".join(result.warnings)


def test_recentred_tangent_space_equals_pyriemann(people):
    results = bcidash.cross_subject(people, "tangent", window=(0, 4), band=None)
    features = []
    for rec in people:
        trials = rec.epochs().get_data(units="uV")[..., rec.times >= 0]
        features.append(make_pipeline(Covariances("oas"), TangentSpace()).fit_transform(trials))
    labels = np.concatenate([rec.trials.label for rec in people[1:]])
    model = LogisticRegression(max_iter=1000).fit(np.vstack(features[1:]), labels)
    assert_allclose(results[0].decision, model.decision_function(features[0]), atol=0.01)


@pytest.mark.parametrize("group_trials", [1000, 24])
def test_the_pooled_regression_equals_scikit_learn(monkeypatch, group_trials):
    monkeypatch.setattr(pooled_ridge, "GROUP_TRIALS", group_trials)
    features = np.random.default_rng(0).normal(size=(4, 12, 2, 30)).astype(np.float32)
    labels = np.arange(12) % 2
    decisions = pooled_ridge.held_out_decisions(list(features), [labels] * 4, 2)

    groups = [[1, 2, 3]] if group_trials == 1000 else [[1], [2, 3]]
    expected = np.zeros(12)
    for group in groups:
        for prior in range(2):
            train = np.vstack(features[group, :, prior])
            model = Ridge(fit_intercept=False).fit(train, np.tile(2 * labels - 1, len(group)))
            expected += len(group) / 3 * model.predict(features[0, :, prior])
    assert_allclose(decisions[0], expected, atol=1e-4)


def test_all_recordings_of_a_person_stay_on_one_side(people):
    again = replace(with_own_gains(9), person=people[0].person)
    results = bcidash.cross_subject([people[0], *people[1:], again])
    without = bcidash.cross_subject(people)
    assert_allclose(results[0].decision, without[0].decision, atol=1e-5)
    assert "3 other subjects" in results[-1].description
    assert results[-1].score["accuracy"] > 0.8


def test_features_are_computed_once_for_each_recording(people, monkeypatch):
    calls = []
    original = alignment.recentred_features

    def counted(trials, *arguments):
        calls.append(trials.rec.name)
        return original(trials, *arguments)

    monkeypatch.setattr(alignment, "recentred_features", counted)
    bcidash.cross_subject(people)
    assert calls == [rec.name for rec in people]


def test_three_classes_in_any_order_at_any_rate():
    first, second = (several_classes(seed) for seed in range(2))
    third = several_classes(2, ("foot", "right", "left"), sfreq=128)
    for result in bcidash.cross_subject([first, second, third]):
        assert result.decision.shape == (36, 3)
        assert result.score["balanced_accuracy"] > 0.8


def test_recordings_of_unknown_people_get_a_warning():
    unnamed = [bcidash.from_mne(imagery_raw(seed, n_trials=10)) for seed in range(2)]
    assert "counts as a different person" in " ".join(bcidash.cross_subject(unnamed)[0].warnings)


def test_what_cannot_be_evaluated_is_refused(people):
    copy = replace(people[0], person="someone else", subject="someone else")
    other_classes = person(5, ("left", "foot"), cued=("left", "foot"))
    for arguments, words in (
        (([],), "at least two people"),
        (([people[0], people[0]],), "at least two people"),
        ((people[0],), "`recordings` must be a list"),
        (([*people, copy],), "contain the same trials"),
        (([people[0], other_classes],), "classes"),
        ((people, "default", "yes"), "`align`"),
        ((people, "default", True, 0), "`n_jobs`"),
    ):
        with pytest.raises(bcidash.DataError, match=words):
            bcidash.cross_subject(*arguments)


def test_subjects_scores_across_and_goes_on_after_a_lost_file(people):
    found = bcidash.subjects([*people, "lost.edf"], evaluation="across", pipelines=["csp-lda"])
    expected = [result.score["accuracy"] for result in bcidash.cross_subject(people, "csp-lda")]
    assert [one.accuracy["csp-lda"].value for one in found[:4]] == expected
    assert found[0].accuracy["csp-lda"].across_subjects
    assert "lost.edf" in found[4].problems[0]


def test_subjects_can_clean_each_recording():
    raw = imagery_raw(n_trials=20)
    raw[:, 2100] = 0.06
    rec = bcidash.from_mne(raw)
    plain, cleaned = (bcidash.subjects([rec], pipelines=(), clean=c)[0] for c in (False, True))
    assert [sum(one.erd.n_trials.values()) for one in (plain, cleaned)] == [20, 19]


def assert_same_as_one_process(people, **options):
    for pipeline in ("default", "csp-lda"):
        with joblib.parallel_config(backend="sequential"):
            alone = bcidash.cross_subject(people, pipeline)
        shared = bcidash.cross_subject(people, pipeline, **options)
        assert_allclose(shared[-1].decision, alone[-1].decision, atol=1e-4)
    found = bcidash.subjects(people, pipelines=["csp-lda"], chance=False, **options)
    expected = bcidash.classify(people[1], pipeline="csp-lda").cv_score["accuracy"]
    assert found[1].accuracy["csp-lda"].value == expected


@pytest.mark.slow
def test_on_two_processes(people):
    assert_same_as_one_process(people, n_jobs=2)


@pytest.mark.slow
def test_on_a_dask_cluster(people):
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            assert_same_as_one_process(people, n_jobs=-1)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert all(executed.values())
