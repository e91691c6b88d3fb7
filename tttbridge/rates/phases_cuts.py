"""Where to cut the axis into phases whose rates rise and fall as the verdict says."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.rates.tally import Tally

_MOST_FURTHER_CUTS = 3  # beyond the one that each rise and fall of the verdict gets
_LEAST_GAIN = 14.0  # in twice the log-likelihood, for a cut that the verdict does not call for: rare by chance
_LEAST_SHARE_OF_GAIN = 0.005  # and of what all cuts gain, so that a huge sample gets no phase for a trifle
_LEAST_RATIO = 1.2  # nor one whose rate is nearly that of its neighbour
_LEAST_ERRORS = 2.5  # or cannot be told from it, as happens where failures are known only to long intervals
_LEAST_RATIO_AT_A_TURN = 2.0
_EVENNESS = 1.5  # the weight of each phase's log share of the data: of two like cuts, the more central is taken
_WRONG_WAY = 1e12  # the cost of a change against the verdict, which no likelihood outweighs
_NO_FAILURES = 1e-9  # stands in for none, under a logarithm
_MOST_ROUNDS = 4


class Sweep(NamedTuple):
    """A run of the verdict's ranges of one direction, 1 or -1, from `start` to `end`."""

    direction: int
    start: float
    end: float


def sweeps_of(regions: pd.DataFrame) -> list[Sweep]:
    sweeps: list[Sweep] = []
    for name, start, end in zip(regions["direction"], regions["start"], regions["end"], strict=True):
        direction = 1 if name == "increasing" else -1
        if sweeps and sweeps[-1].direction == direction:
            start = sweeps.pop().start
        sweeps.append(Sweep(direction, start, end))
    return sweeps


def halving_cut(tally: Tally) -> Array:
    """The one cut that parts the failures most evenly."""
    usable = tally.usable_cuts
    return usable[[np.argmin(np.abs(tally.failures_by[usable] - tally.failures_by[-1] / 2))]]


class Cutting(NamedTuple):
    """Sorted cuts, the number of the sweep that each belongs to, and how well they fit."""

    cuts: Array
    sweeps: Array
    score: float


@dataclass(frozen=True, eq=False)
class Search:
    """`room` holds the cuts open to each sweep: those from the end of the sweep before to the start of the next."""

    tally: Tally
    directions: Array
    room: list[Array]

    def best_with(self, cuts: Array, sweeps: Array, sweep: int) -> Cutting | None:
        """The best cutting that has one more cut, of the given sweep. None if there is no place for one."""
        after = cuts[sweeps < sweep].max(initial=0)
        before = cuts[sweeps > sweep].min(initial=self.tally.n_cells)
        room = self.room[sweep]
        room = room[(room > after) & (room < before) & ~np.isin(room, cuts)]
        if not len(room):
            return None
        tried = np.sort(np.column_stack([np.tile(cuts, (len(room), 1)), room]))
        sweeps = np.sort(np.r_[sweeps, sweep])
        fits = self.tally.as_counts().fit(tried)
        wrong_way = (np.diff(fits.rates) * self.directions[sweeps] <= 0).sum(axis=1)
        evenness = np.log(self.tally.shares(tried)).sum(axis=1)
        score = fits.support + _EVENNESS * evenness - _WRONG_WAY * wrong_way
        best = int(np.argmax(score))
        return Cutting(tried[best], sweeps, float(score[best]))

    def settled(self, cutting: Cutting) -> Cutting:
        """Move each cut in turn to its best place, until none moves."""
        for _ in range(_MOST_ROUNDS if len(cutting.cuts) > 1 else 1):
            before = cutting.cuts
            for i, sweep in enumerate(cutting.sweeps):
                cutting = self.best_with(np.delete(cutting.cuts, i), np.delete(cutting.sweeps, i), sweep) or cutting
            if np.array_equal(cutting.cuts, before):
                break
        return cutting

    def extended(self, cutting: Cutting) -> Cutting | None:
        """The cutting with one more cut, if one is worth having."""
        offers = (self.best_with(cutting.cuts, cutting.sweeps, sweep) for sweep in range(len(self.room)))
        best = max(filter(None, offers), key=lambda offer: offer.score, default=None)
        if best is None:
            return None
        best = self.settled(best)
        counts = self.tally.as_counts()
        whole_gain = counts.fit(best.cuts[None]).support[0] - counts.fit(np.zeros((1, 0), dtype=int)).support[0]
        if best.score - cutting.score < max(_LEAST_GAIN, _LEAST_SHARE_OF_GAIN * whole_gain):
            return None
        shares_a_sweep = np.bincount(best.sweeps)[best.sweeps] > 1
        folds, errors = self.folds(best)
        clear = (folds > _LEAST_RATIO) & (np.log(folds) > _LEAST_ERRORS * errors)
        return best if clear[shares_a_sweep].all() else None

    def folds(self, cutting: Cutting) -> tuple[Array, Array]:
        """The factor by which the rate moves the verdict's way at each cut, and the standard error of its logarithm."""
        totals = self.tally.totals(cutting.cuts)
        log_rates = np.log(np.maximum(totals.failures, _NO_FAILURES) / totals.exposure)
        variances = totals.dispersion / np.maximum(totals.failures, 1)
        return np.exp(np.diff(log_rates) * self.directions[cutting.sweeps]), np.sqrt(variances[1:] + variances[:-1])

    def sharpened(self, cutting: Cutting, sweep: int) -> Cutting:
        """Split the phase between a sweep and the next if it hides a far lower valley, or a far higher peak.

        The likelihood alone spends the cuts where the failures are, and a valley has few.
        """
        turn = int(np.searchsorted(cutting.sweeps, sweep, side="right"))
        first, last = cutting.cuts[turn - 1], cutting.cuts[turn]
        within = replace(self, room=[room[(room > first) & (room < last)] for room in self.room])
        offers = (within.best_with(cutting.cuts, cutting.sweeps, side) for side in (sweep, sweep + 1))
        best = max(filter(None, offers), key=lambda offer: offer.score, default=None)
        if best is None or best.score - cutting.score < _LEAST_GAIN:
            return cutting
        folds, _ = self.folds(best)
        return best if folds[turn] > _LEAST_RATIO_AT_A_TURN else cutting


def _first_cuts(tally: Tally, sweeps: list[Sweep]) -> Array:
    """A cut near the middle of each sweep, in order and no two alike."""
    usable = tally.usable_cuts
    middles = np.array([(sweep.start + sweep.end) / 2 for sweep in sweeps])
    nearest = np.abs(tally.edges[usable] - middles[:, None]).argmin(axis=1)
    rank = np.arange(len(sweeps))
    return usable[np.minimum(np.maximum.accumulate(nearest - rank), len(usable) - len(sweeps)) + rank]


def choose_cuts(tally: Tally, sweeps: list[Sweep]) -> Array:
    """A cut for each sweep, and more where the data clearly show further stages."""
    usable = tally.usable_cuts
    sweeps = sweeps[: len(usable)]
    first, ages = _first_cuts(tally, sweeps), tally.edges[usable]
    opens = [-np.inf, *(sweep.end for sweep in sweeps[:-1])]
    closes = [*(sweep.start for sweep in sweeps[1:]), np.inf]
    room = [
        usable[((ages >= low) & (ages <= high)) | (usable == cut)]
        for low, high, cut in zip(opens, closes, first, strict=True)
    ]
    search = Search(tally, np.array([sweep.direction for sweep in sweeps]), room)
    cutting = search.settled(Cutting(first, np.arange(len(sweeps)), -np.inf))
    while len(cutting.cuts) < len(sweeps) + _MOST_FURTHER_CUTS and (further := search.extended(cutting)):
        cutting = further
    for sweep in range(len(sweeps) - 1):
        cutting = search.sharpened(cutting, sweep)
    return cutting.cuts
