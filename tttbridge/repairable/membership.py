"""How far a fleet's average rate moves only because better or worse systems enter and leave."""

from dataclasses import dataclass, replace

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Stream
from tttbridge.data.history import EventHistory
from tttbridge.repairable.dispersion import heterogeneity_pvalue

_PIECES = 10  # of equal numbers of failures, on which the rate common to all systems is constant
_ROUNDS = 30
_MATERIAL = 1.5  # standard errors: a smaller shift of failures is lost in chance
_SYSTEMS_DIFFER = 0.05
_RESAMPLES = 199


@dataclass(frozen=True, eq=False)
class Membership:
    """`levelled` is the history with each system's multiplier in proportion to its own level. `direction` is 1 if
    the changes of membership raise the average, and -1 if they lower it."""

    levelled: EventHistory
    direction: int

    def sentence(self, changes_within: bool) -> str:
        verb, leavers, entrants = ("rises", "better", "worse") if self.direction > 0 else ("falls", "worse", "better")
        cause = f"{leavers} systems leave observation, or {entrants} ones enter"
        if changes_within:
            return f"The fleet's average also moves because its members change: {cause}. The verdict leaves that out."
        return f"The fleet's average rate {verb} only because its members change: {cause}."


def _time_in_pieces(history: EventHistory) -> tuple[Array, Array]:
    """The exposure, systems x pieces, and the failures in each piece."""
    inner = history.time[np.arange(1, _PIECES) * history.n_failures // _PIECES]
    edges = np.unique(np.r_[history.exposure.low, inner, history.exposure.high])
    _, start, end = history.windows
    by_window = np.diff(np.clip(edges, start[:, None], end[:, None]), axis=1) / history.exposure.span
    exposure = np.add.reduceat(by_window, history.windows.bounds(history.n_systems)[0]) * history.multiplier[:, None]
    piece = np.maximum(np.searchsorted(edges, history.time) - 1, 0)
    return exposure, np.bincount(piece, minlength=len(edges) - 1)


def _quotient(failures: Array, exposure: Array) -> Array:
    return failures / np.where(exposure > 0, exposure, np.inf)


def changing_membership(history: EventHistory, stream: Stream) -> Membership | None:
    """None unless the systems differ, and their coming and going shifts the failures by more than chance does."""
    if history.observed_alike:
        return None
    exposure, failures = _time_in_pieces(history)
    levels = np.ones(history.n_systems)
    for _ in range(_ROUNDS):  # rate = own level x common rate, fitted by turns
        common = _quotient(failures, levels @ exposure)
        levels = _quotient(history.failures_by_system, exposure @ common)
    levels *= exposure.sum() / (levels @ exposure).sum()

    plain, weighted = (np.cumsum(totals)[:-1] / exposure.sum() for totals in (exposure.sum(axis=0), levels @ exposure))
    shift = _quotient(plain - weighted, np.sqrt(np.maximum(plain * (1 - plain), 0) / history.n_failures))
    if np.abs(shift).max(initial=0) < _MATERIAL or heterogeneity_pvalue(history, _RESAMPLES, stream) > _SYSTEMS_DIFFER:
        return None
    levelled = replace(history, multiplier=history.multiplier * levels).subset(np.flatnonzero(levels))
    return Membership(levelled, int(np.sign(shift[np.abs(shift).argmax()])))
