"""From a recording to the same recording without its bad channels and trials."""

from bcidash.cleaning.detection import RULE
from bcidash.cleaning.exclusion import Exclusions, clean, find_bad

__all__ = ["RULE", "Exclusions", "clean", "find_bad"]
