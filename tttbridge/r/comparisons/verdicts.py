"""What the user reads, for data of any kind: the shape, its p-value, the ranges and the phases."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.r.comparisons.table import EXACT, Pair, Tolerance

VERDICT, PHASES = "Verdict", "Phases"
FromR = dict[str, Any]
# The scripts' codes. They are stated here, and not taken from the package, so that a wrong name there is a mismatch.
_SHAPES = ("constant", "increasing", "decreasing", "bathtub", "unimodal", "complex")
_DIRECTIONS = {1: "increasing", -1: "decreasing"}
_AGES = ("start", "end", "start_lower", "start_upper")
_AMOUNTS = ("failures", "exposure", "rate", "lower", "upper", "ratio", "ratio_lower", "ratio_upper")


class Verdict(Protocol):
    """An analysis, or the map inside it."""

    @property
    def shape(self) -> str | None: ...
    @property
    def pvalue(self) -> float | None: ...
    @property
    def regions(self) -> pd.DataFrame: ...


def in_words(words: list[str]) -> str:
    """A sequence as one text to compare."""
    return ", then ".join(words) or "none"


def shape_pairs(ours: Verdict, theirs: FromR) -> Iterator[Pair]:
    """The verdict but for the ages of its ranges."""
    yield Pair("shape", ours.shape, _SHAPES[int(theirs["shape"].item())])
    yield Pair("p-value", ours.pvalue, theirs["pvalue"], unit=0)
    directions = [_DIRECTIONS[int(sign)] for sign in theirs["range_direction"]]
    yield Pair("directions of the ranges", in_words(list(ours.regions["direction"])), in_words(directions))


def range_pairs(regions: pd.DataFrame, theirs: FromR, span: float) -> Iterator[Pair]:
    """`span` is the length of the axis."""
    if len(regions) or len(theirs["range_start"]):
        yield Pair("starts of the ranges", regions["start"], theirs["range_start"], unit=span)
        yield Pair("ends of the ranges", regions["end"], theirs["range_end"], unit=span)


def ranges_of(theirs: FromR) -> FromR:
    """What the scripts for the phases need of R's own verdict."""
    wanted = ("range_start", "range_end", "range_direction", "step", "dispersion", "df")
    return {name: theirs[name] for name in wanted if name in theirs}


def phase_pairs(ours: pd.DataFrame, theirs: FromR, tolerance: Tolerance) -> Iterator[Pair]:
    yield Pair("number", len(ours), len(theirs["start"]), EXACT)
    if len(ours) == len(theirs["start"]):
        span = np.ptp(np.r_[theirs["start"], theirs["end"]])
        for column in _AGES:
            yield Pair(column, ours[column], theirs[column], unit=span)
        for column in _AMOUNTS:
            yield Pair(column, ours[column], theirs[column], tolerance, unit=_least_unit(theirs[column]))


def _least_unit(values: Array) -> float:
    """A bound that is a vanishing share of the others is as good as 0."""
    return 1e-3 * float(np.abs(values[np.isfinite(values)]).max(initial=0))
