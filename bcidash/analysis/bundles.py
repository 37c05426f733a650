"""Bundles: trials that share signal, and so count as one observation in tests and intervals."""

import numpy as np

from bcidash.analysis.cache import cached
from bcidash.analysis.trials import groups, usable_rows
from bcidash.recording import Recording

#: Neighbours that share less than this part of a trial only touch.
_TOUCHING = 0.05
#: A chain of overlaps with more than this share of all trials is cut, every so many links.
_LONG_CHAIN, _LINKS = 1 / 8, 4


@cached
def bundles(rec: Recording) -> np.ndarray:
    """A number for each usable trial, rising in file order, and the same for those that overlap.

    Where each trial overlaps the next throughout, that would leave one bundle. Such a chain is cut
    into blocks several trials long, which share signal only at their ends.
    """
    rows, pairs = usable_rows(rec), rec.overlaps
    if rec.continuous:
        apart = np.abs(np.diff(rec.trials.cue[pairs])).ravel() / len(rec.offsets)
        pairs = pairs[(apart < 1 - _TOUCHING) | (apart >= 1)]  # the latter are copies
    pairs = np.searchsorted(rows, pairs[np.isin(pairs, rows).all(axis=1)])
    if not len(pairs):
        return np.arange(len(rows))

    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(pairs)), pairs.T.astype("i4")), (len(rows),) * 2).tocsr()
    _, chain = csgraph.connected_components(graph, directed=False)
    block = np.zeros(len(rows), int)
    for long in np.flatnonzero(np.bincount(chain) > _LONG_CHAIN * len(rows)):
        members = np.flatnonzero(chain == long)
        links = csgraph.dijkstra(graph, False, members[0], unweighted=True)[members]
        end = members[links.argmax()]
        links = csgraph.dijkstra(graph, False, end, unweighted=True)[members]
        n_blocks = max((links.max() + 1) // _LINKS, 1)
        block[members] = links * n_blocks // (links.max() + 1)
    _, first, number = np.unique(chain * len(rows) + block, return_index=True, return_inverse=True)
    return np.unique(first[number], return_inverse=True)[1]


def class_bundles(rec: Recording, part: str) -> dict[str, np.ndarray]:
    """By class, the bundle of each of its trials."""
    return {name: bundles(rec)[members] for name, members in groups(rec, part).items()}


def bundle_sums(values: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Sums along axis 0 of the values with the same number, in rising order of the numbers."""
    if (np.diff(numbers) > 0).all():
        return values
    order = np.argsort(numbers, kind="stable")
    starts = np.unique(numbers[order], return_index=True)[1]
    return np.array([values[members].sum(axis=0) for members in np.split(order, starts[1:])])
