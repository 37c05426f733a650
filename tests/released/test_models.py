"""A `res.model` that was pickled with commit ea67565 still loads, and predicts the same values.

The models were fitted to the simulated demo recordings. A file's name gives the data set and the
pipeline; "own" is scikit-learn's LogisticRegression, and "others" was fitted with `others=`.
`predictions.json` holds what each method answered for the first 12 training trials.
"""

import json
import pickle
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from sklearn.exceptions import InconsistentVersionWarning

import bcidash

FOLDER = Path(__file__).with_name("ea67565")
PREDICTIONS = json.loads((FOLDER / "predictions.json").read_text("utf-8"))


@cache
def first_trials(dataset):
    return bcidash.example(dataset, simulated=True).epochs(drop_bad=True)[:12]


@pytest.mark.parametrize("name", PREDICTIONS)
def test_pickled_models_predict_the_same_values(name, demo):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        model = pickle.loads((FOLDER / "models" / f"{name}.pickle").read_bytes())
    expected = dict(PREDICTIONS[name])
    channels = expected.pop("channels", None)
    trials = first_trials(name.partition("_")[0]).get_data(channels, units="uV")
    # This model's float32 rounding differs between processors by 0.2 %, also under ea67565.
    rtol = 5e-3 if name == "eegmmidb_csp-lda" else 1e-3
    for method, values in expected.items():
        answer = getattr(model, method)(trials)
        np.testing.assert_allclose(answer, values, rtol=rtol, atol=1e-3, err_msg=method)
