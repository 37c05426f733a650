"""What commit 36d408a released keeps working. Add to these lists; never take from them."""

import ast
import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest

import bcidash
import bcidash.plots
import bcidash.widgets
from bcidash import cli

SIGNATURES = json.loads(Path(__file__).with_name("signatures.json").read_text("utf-8"))
COMMANDS = [
    "serve DIR --port 1 --no-browser --host h --no-token --idle 5",
    "lab DIR --port 1 --no-browser --notebooks DIR",
    "demo DIR --seed 1 --full --rate 1000 --text",
    *(f"fetch {name} --to DIR --large" for name in ("iv-1", "ii-3", "iii-3b", "II-4")),
    "info FILE --labels L --json",
    "decode FILE --test T --labels L --cv --seed 1 --out O --result R",
    *(f"decode FILE --decoder {name}" for name in ("default", "baseline", "adaptive", "smoothed")),
    "report FILE --out O --test T --labels L",
]


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    now = inspect.signature(attrgetter(name)(bcidash)).parameters
    now = {key: parameter for key, parameter in now.items() if key != "self"}
    open_ended = any(parameter.kind is parameter.VAR_KEYWORD for parameter in now.values())
    positional, old = True, set()
    for place, released in enumerate(SIGNATURES[name]):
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
