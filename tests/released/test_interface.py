"""What commits 36d408a and ea67565 released keeps working. Add to these lists; never remove."""

import ast
import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest

import bcidash
import bcidash.lessons
import bcidash.moabb
import bcidash.plots
import bcidash.widgets
from bcidash import cli

HERE = Path(__file__).parent
SIGNATURES = [
    pytest.param(name, arguments, id=f"{path.parent.name}-{name}")
    for path in (HERE / "signatures.json", HERE / "ea67565" / "signatures.json")
    for name, arguments in json.loads(path.read_text("utf-8")).items()
]
PIPELINES = ["default", "csp-lda", "csp-svm", "fbcsp", "tangent", "mdm", "bandpower-lda"]
COMMANDS = [
    "serve DIR --port 1 --no-browser --host h --no-token --idle 5",
    "lab DIR --port 1 --no-browser --notebooks DIR",
    "demo DIR --seed 1 --full --rate 1000 --text",
    *(f"fetch {name} --to DIR --large" for name in ("iv-1", "ii-3", "iii-3b", "II-4")),
    "info FILE --labels L --json",
    "decode FILE --test T --labels L --cv --seed 1 --out O --result R",
    *(f"decode FILE --decoder {name}" for name in ("default", "baseline", "adaptive", "smoothed")),
    "report FILE --out O --test T --labels L",
    # Since ea67565:
    "serve DIR --read-only --max-visitors 3 --base-url /eeg/",
    "lessons DIR --out DIR",
    "fetch eegmmidb --subjects 1-10,15 --task imagined-left-right",
    *(f"decode FILE --folds {folds}" for folds in ("5", "runs", "forward")),
    "classify FILE --pipeline default --pipeline mdm --test T --window 0.5 2.5 --band 8 30",
    "classify FILE --folds runs --seed 1 --others DIR --chance --out TABLE.csv",
    *(f"classify FILE --pipeline {name}" for name in PIPELINES),
    *(
        f"{command} FILE RUN RUN --labels L --classes A B --trial -2 5"
        for command in ("info", "decode", "classify", "report --out O")
    ),
]


@pytest.mark.parametrize(("name", "arguments"), SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name, arguments):
    now = inspect.signature(attrgetter(name)(bcidash)).parameters
    now = {key: parameter for key, parameter in now.items() if key != "self"}
    open_ended = any(parameter.kind is parameter.VAR_KEYWORD for parameter in now.values())
    positional, old = True, set()
    for place, released in enumerate(arguments):
        key, _, default = released.partition("=")
        old.add(key)
        positional &= key != "*"
        if key == "*" or (key not in now and open_ended and not positional):
            continue
        if positional:
            assert list(now)[place] == key and now[key].kind is now[key].POSITIONAL_OR_KEYWORD
        if default:
            assert now[key].default == ast.literal_eval(default), key
    for new in (parameter for key, parameter in now.items() if key not in old):
        assert new.default is not new.empty or new.kind is new.VAR_KEYWORD, new.name


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_keep_their_flags(command):
    assert callable(cli.parser().parse_args(command.split()).run)


def test_results_keep_their_attributes(ii_3, ii_4, calibration, evaluation):
    out = bcidash.decode(ii_3)
    for value, names in (
        (ii_3, "raw epochs dataset subject name simulated ch_names sfreq classes positions notes"),
        (bcidash.erds(ii_3), "times ch_names percent n_trials band reference"),
        (out, "output times trials score cv_score intervals chance name description causal"),
        (out, "warnings curves.error curves.snr curves.mi"),
        (out, "learned.patterns learned.bands learned.weights learned.times"),
    ):
        attrgetter(*names.split())(value)
    figures = {"steepness", "max_mi", "min_error"}
    assert figures | {f"{key}_time" for key in figures} <= set(out.score)
    assert figures <= set(out.intervals) & set(out.chance)
    assert "accuracy" in bcidash.decode(ii_4, decoder="baseline").score
    assert {"mse", "zero_mse"} <= set(bcidash.decode(calibration, evaluation).score)
    assert issubclass(bcidash.DataError, ValueError) and isinstance(ii_3, bcidash.Recording)


def test_classifications_keep_their_attributes(ii_3):
    res = bcidash.classify(ii_3, pipeline="csp-lda")
    attrgetter("cv_score", "trials", "warnings", "model")(res)
    assert {"accuracy", "kappa", "auc"} <= set(res.score) & set(res.intervals) & set(res.chance)
    assert res.confusion.shape == (2, 2) and res.decision.shape == (140,)
    assert list(res.predicted) == [ii_3.classes[int(value > 0)] for value in res.decision]
    assert set(res.truth) == set(ii_3.classes)
    assert bcidash.score_predictions(res.predicted, ii_3).score["kappa"] == res.score["kappa"]

    grid = bcidash.accuracy_grid(
        ii_3, "bandpower-lda", windows=[(1, 3)], bands=[(8, 13), (18, 26)], folds=2
    )
    attrgetter("windows", "bands", "best", "nested.cv_score")(grid)
    assert grid.accuracy.shape == (2, 1)

    (subject,) = bcidash.subjects([ii_3], pipelines=["bandpower-lda"])
    attrgetter("erd", "official", "problems")(subject)
    assert list(subject.accuracy) == ["bandpower-lda"]
    attrgetter("task", "credit", "all_classes")(ii_3)
    assert callable(bcidash.lessons.interact)


@pytest.mark.parametrize("view", ["overview", "signals", "topography", "erds"])
def test_widgets_keep_their_attributes(ii_3, view):
    widget = getattr(bcidash.widgets, view)(ii_3)
    assert widget.recording.name == ii_3.name
    assert widget.result is not None
    assert widget.figure().data
