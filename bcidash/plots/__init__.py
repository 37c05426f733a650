"""Every picture of the dashboard, as a function that returns a plotly Figure."""

from bcidash.plots._accuracy_map import accuracy_map
from bcidash.plots._aligned import aligned_output, information, output_images
from bcidash.plots._classified import confusion, decisions, feature_scatter
from bcidash.plots._courses import lateralisation, time_course
from bcidash.plots._decoders import patterns, weights
from bcidash.plots._frequency import band_contrast, spectra, spectrogram
from bcidash.plots._grand import grand_time_course, grand_topography
from bcidash.plots._outliers import outliers
from bcidash.plots._output import output
from bcidash.plots._overview import electrodes, paradigm, timing_check
from bcidash.plots._replay import replay
from bcidash.plots._scores import scores
from bcidash.plots._session import session
from bcidash.plots._signals import signals
from bcidash.plots._subject_maps import subject_maps
from bcidash.plots._subject_scores import subject_scores
from bcidash.plots._time_frequency import time_frequency
from bcidash.plots._topography import topography, topography_mean, topography_strip
from bcidash.plots._trials import across_runs, trial_images

__all__ = [
    "accuracy_map",
    "across_runs",
    "aligned_output",
    "band_contrast",
    "confusion",
    "decisions",
    "electrodes",
    "feature_scatter",
    "grand_time_course",
    "grand_topography",
    "information",
    "lateralisation",
    "outliers",
    "output",
    "output_images",
    "paradigm",
    "patterns",
    "replay",
    "scores",
    "session",
    "signals",
    "spectra",
    "spectrogram",
    "subject_maps",
    "subject_scores",
    "time_course",
    "time_frequency",
    "timing_check",
    "topography",
    "topography_mean",
    "topography_strip",
    "trial_images",
    "weights",
]
