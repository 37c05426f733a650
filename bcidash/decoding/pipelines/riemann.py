"""The pipelines on the manifold of covariances (Barachant and others 2012)."""

from pyriemann.classification import MDM
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline

from bcidash.decoding.pipelines.first_steps import Covariances
from bcidash.decoding.pipelines.setting import Setting


def tangent(setting: Setting) -> Pipeline:
    return make_pipeline(Covariances.of(setting), TangentSpace(), LogisticRegression(max_iter=1000))


def minimum_distance(setting: Setting) -> Pipeline:
    return make_pipeline(Covariances.of(setting), MDM())
