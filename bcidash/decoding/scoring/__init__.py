"""Scores, their intervals and chance levels, their wording, and result files."""
