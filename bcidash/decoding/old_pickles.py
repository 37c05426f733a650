"""Where to find the classes of a `res.model` that was pickled by an earlier release.

A pickle names each class by its module. `register` puts a stand-in under the name of each module
that no longer exists, and the stand-in imports the present class when a pickle asks for it.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

#: For each former module, its classes and where they are now, all within this package.
_MOVED = {
    "decoders.linear": {"Linear": "models.ridge.Linear", "Ridge": "models.ridge.Ridge"},
    "decoders.motor_areas": {"Prior": "models.motor_areas.Prior"},
    "pipelines.csp": {"CSP": "models.csp.CSP"},
    "pipelines.features": {
        "Windows": "pipelines.first_steps.Windows",
        "LogPower": "pipelines.first_steps.LogPower",
        "Covariances": "pipelines.first_steps.Covariances",
        "BandCovariances": "pipelines.first_steps.BandCovariances",
    },
    "pipelines.lda": {"LDA": "models.lda.LDA"},
    "pipelines.motor_prior": {
        "MotorPrior": "pipelines.motor_regression.MotorRegression",
        "_Person": "pipelines.tangent_features.TangentFeatures",
    },
    "pipelines.plain": {"Own": "models.estimator.UserEstimator"},
}


def _present_class(classes: dict[str, str], name: str) -> Any:
    if name not in classes:
        raise AttributeError(name)
    module, _, attribute = classes[name].rpartition(".")
    return getattr(import_module(f"{__package__}.{module}"), attribute)


def register() -> None:
    """Make the former modules importable. This imports nothing by itself."""
    for name, classes in _MOVED.items():
        stand_in = ModuleType(f"{__package__}.{name}")
        vars(stand_in)["__getattr__"] = partial(_present_class, classes)
        sys.modules[stand_in.__name__] = stand_in
