"""Working a widget without a browser."""

import numpy as np

from tests import make


def shown(app, tab, key):
    """Return the plot that a panel shows."""
    return app.pages[tab].hosts[key].plot


def code(app, key):
    """Return what "Show the code" says for a panel of the tab on show."""
    return app.pages[app.tab].hosts[key].code


def visible_controls(app):
    """Return the controls of the header and of the tab on show, by label."""
    pairs = app.selector.pairs + app.reading.pairs + app.pages[app.tab].controls.pairs
    return {option.label: widget for option, widget in pairs if widget.layout.display != "none"}


def control(app, label):
    return visible_controls(app)[label]


def send(app, key, kind, value):
    """Do what the browser does when the user clicks in a panel of the tab on show."""
    app.pages[app.tab]._event(key, kind, value)


def open_link(app, settings):
    app._opened(app.frame, settings, [])


def run_code(app, key):
    """Run a panel's code, and return its figure."""
    *statements, last = code(app, key).split("\n")
    scope = {}
    exec("\n".join(statements), scope)
    return eval(last, scope)


def save_noise(path, seed=0, n_trials=24, glitch=None, classes=("left", "right"), names=make.NAMES):
    """Write a FIF file of noise. With `glitch`, the trial of that index has a large artefact."""
    data = np.random.default_rng(seed).normal(0, 10, (len(names), (8 * n_trials + 4) * 100))
    if glitch is not None:
        start = (4 + 8 * glitch + 1) * 100
        data[:, start : start + 200] *= 100
    path.parent.mkdir(exist_ok=True)
    make.raw(data, names=names, classes=classes).save(path, verbose=False)
    return path
