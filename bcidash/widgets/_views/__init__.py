"""The views. Each one says which controls it has, and which plots a selection calls for."""

from bcidash.widgets._views import classifier, erds, overview, signals, subjects, topography

VIEWS = {
    module.VIEW.name: module.VIEW
    for module in (overview, signals, topography, erds, classifier, subjects)
}
