"""Events from the values of trigger channels."""

import numpy as np

from bcidash.formats.content import Event, numbered

#: A channel with more different values than this is a counter or an analogue input.
_MOST_CODES = 256


def trigger_events(values: np.ndarray) -> list[Event]:
    """Return an event wherever a trigger channel steps to a value other than its idle one.

    MNE's `find_events` would drop the sign of a class coded −1, and a step down to another code.
    """
    values = np.nan_to_num(values)
    if 0 < np.abs(values).max(initial=0) < 0.1:  # the codes were scaled from µV to volts
        values = values * 1e6
    values = np.rint(np.clip(values, -(2**31), 2**31)).astype(np.int64)
    levels, counts = np.unique(values, return_counts=True)
    has_usual_level = counts.max() >= 0.8 * len(values)
    idle = levels[counts.argmax()] if has_usual_level and 0 not in levels else 0
    if idle > 0 and not (idle & ~levels).any():  # unused lines of the port stay high
        values = values ^ idle
        idle = 0
    values = _debounced(values, idle)
    steps = np.flatnonzero((np.diff(values, prepend=idle) != 0) & (values != idle))
    if len(levels) > _MOST_CODES or len(steps) > len(values) / 4:
        return []
    return [numbered(int(at), int(values[at])) for at in steps]


def _debounced(values: np.ndarray, idle: int) -> np.ndarray:
    """Remove the codes that a port shows for one sample while its lines switch, as 1 before 3."""
    starts = np.flatnonzero(np.diff(values, prepend=values[0] + 1))
    codes = values[starts]
    lengths = np.diff(starts, append=len(values))
    before = codes[:-2]
    code = codes[1:-1]
    after = codes[2:]
    is_held = (codes != idle) & (lengths > 2)
    is_between = (code & ~(before | after) == 0) & (before != after) & (code > 0) & (code != idle)
    passing = 1 + np.flatnonzero((lengths[1:-1] == 1) & is_between & (is_held[:-2] | is_held[2:]))
    codes[passing] = codes[passing + 1]
    return np.repeat(codes, lengths)


def one_line_per_class(triggers: dict[str, np.ndarray]) -> list[Event]:
    """Return the pulses of the channels that have one code only, under each channel's name."""
    found = []
    for name, values in triggers.items():
        steps = trigger_events(values)
        if len({step.code for step in steps}) == 1:
            found += [Event(step.sample, name) for step in steps]
    return found
