"""Overlap groups: trials that share signal, and count as one observation in tests and intervals."""

import numpy as np
import scipy

from bcidash.analysis.cache import cached
from bcidash.analysis.overlaps import overlapping_pairs
from bcidash.analysis.trials import ByClass, trials_by_class, usable_rows
from bcidash.core.recording import Recording

#: Neighbouring trials that share less than this part of their length count as independent.
_NEGLIGIBLE_OVERLAP = 0.05
#: A chain of overlapping trials is cut into blocks if it holds more than this share of all trials.
_LONG_CHAIN = 1 / 8
#: The length of such a block, in steps from one trial to another that it overlaps.
_STEPS_PER_BLOCK = 4


@cached
def overlap_groups(rec: Recording) -> np.ndarray:
    """Return a number for each usable trial, rising in file order and shared by those that overlap.

    If every trial overlaps the next, that would leave a single group. Such a chain is cut into
    blocks of several trials, which share signal only at their ends.
    """
    rows = usable_rows(rec)
    n_trials = len(rows)
    pairs = overlapping_pairs(rec)
    if rec.continuous:
        distance = np.abs(np.diff(rec.trials.cue[pairs])).ravel() / len(rec.offsets)
        is_copy = distance >= 1
        pairs = pairs[(distance < 1 - _NEGLIGIBLE_OVERLAP) | is_copy]
    pairs = np.searchsorted(rows, pairs[np.isin(pairs, rows).all(axis=1)])
    if not len(pairs):
        return np.arange(n_trials)

    edges = np.ones(len(pairs)), pairs.T.astype(np.int32)
    graph = scipy.sparse.coo_array(edges, (n_trials, n_trials)).tocsr()
    _, chain = scipy.sparse.csgraph.connected_components(graph, directed=False)
    block = np.zeros(n_trials, int)
    for long_chain in np.flatnonzero(np.bincount(chain) > _LONG_CHAIN * n_trials):
        members = np.flatnonzero(chain == long_chain)
        block[members] = _cut_into_blocks(graph, members)
    keys = chain * n_trials + block
    _, first_member, group = np.unique(keys, return_index=True, return_inverse=True)
    return np.unique(first_member[group], return_inverse=True)[1]


def _cut_into_blocks(graph: object, members: np.ndarray) -> np.ndarray:
    """Return a block number for each member of a chain, counting from one of the chain's ends."""

    def steps_from(trial: int) -> np.ndarray:
        return scipy.sparse.csgraph.dijkstra(graph, False, trial, unweighted=True)[members]

    end = members[steps_from(members[0]).argmax()]
    steps = steps_from(end)
    length = steps.max() + 1
    n_blocks = max(length // _STEPS_PER_BLOCK, 1)
    return steps * n_blocks // length


def overlap_groups_by_class(rec: Recording, part: str) -> ByClass:
    """Return the overlap group of each class's trials."""
    groups = overlap_groups(rec)
    return {name: groups[positions] for name, positions in trials_by_class(rec, part).items()}


def group_sums(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Sum the rows of `values` that have the same group number, in rising order of the numbers."""
    if (np.diff(groups) > 0).all():
        return values
    order = np.argsort(groups, kind="stable")
    starts = np.unique(groups[order], return_index=True)[1]
    return np.array([values[members].sum(axis=0) for members in np.split(order, starts[1:])])
