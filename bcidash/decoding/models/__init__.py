"""The models and the linear algebra that `decoders` and `pipelines` share.

This file imports nothing, so that `registry` and `bands` can be used without scikit-learn.
"""
