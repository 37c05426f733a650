"""Classifiers of trials, decoders over time, and their scores."""

from bcidash.decoding import old_pickles

old_pickles.register()
