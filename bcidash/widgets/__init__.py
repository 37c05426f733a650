"""The dashboard and each of its views, as widgets for any notebook.

The settings have the names that stand in the dashboard's link, such as `band=(18, 26)`,
`channel="C4"` or `bad_trials=[6]`. A value that does not fit raises `DataError`. On a widget, each
setting is a trait that can be read, set and observed. `widget.result` is what the view has
computed, `widget.figure(key)` is one of its plots, and `widget.recording` is the recording on show.
"""

from bcidash.widgets._dashboard import dashboard, subjects
from bcidash.widgets._tabs import classifier, erds, overview, signals, topography

__all__ = ["classifier", "dashboard", "erds", "overview", "signals", "subjects", "topography"]
