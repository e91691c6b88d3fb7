"""The door for counts in bins: from arrays to checked `BinnedCounts`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError, TooFewFailuresError
from tttbridge.common.wording import counted, dropped_notes
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.exposure import Cells
from tttbridge.data.ties import snap
from tttbridge.tables import columns
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.foreign import to_pandas
from tttbridge.tables.periods import count_records
from tttbridge.tables.running_totals import TotalQuestion

MAX_TOTAL = 1e15  # whole numbers are exact up to here


def as_counts(
    counts: Any,
    edges: Any,
    exposure: Any = None,
    *,
    failures: Any = None,
    dropna: bool = False,
    minimum: int = 1,
) -> BinnedCounts:
    """Check counts at the door. `edges` are M + 1 values or M pairs; `exposure` is each bin's total time at risk.

    If `counts` is a table, `failures` and `exposure` name its columns, and `edges` that of the periods' starts, or
    those of their start and end.
    """
    counts, edges = to_pandas("counts", counts), to_pandas("edges", edges)
    paired = isinstance(edges, list | tuple) and len(edges) == 2 and all(isinstance(name, str) for name in edges)
    if isinstance(counts, pd.DataFrame) and (paired or np.ndim(edges) == 0):
        periods = dict(zip(("start", "end"), edges, strict=True)) if paired else {"time": edges}
        try:
            records = count_records(counts, counts=failures, exposure=exposure, dropna=dropna, **periods)
        except TotalQuestion as question:
            remedy = "Pass each period's own values as arrays, or use analyze_events, which takes running totals."
            raise DataError(f"{question.doubt} {remedy}") from None
        bins = bins_of(records.frame, minimum)
        return replace(bins, n_dropped=records.n_dropped, notes=(*records.notes, *bins.notes))
    if failures is not None:
        raise DataError("failures: names a column, so counts must be a table, and edges a name in it or None.")
    count = columns.numbers("counts", counts)
    if not len(count.values):
        raise DataError("counts: has no rows. Pass the number of failures in each bin.")
    left, right = _edges(edges, count)
    if exposure is not None and not np.iterable(exposure):
        exposure = [exposure] * len(count.values)
    given = [] if exposure is None else [columns.numbers("exposure", exposure)]
    columns.require_aligned(count, *given)
    keep = columns.complete_rows([count, left, right, *given], dropna)
    for column in (count, *given):
        column.refuse_unless_usable()
    whole = np.rint(count.values)
    remedy = "Counts are whole numbers of failures. For rates, pass the counts and put the time at risk in exposure."
    count.refuse(np.abs(count.values - whole) > 1e-9, "fractional", remedy)
    count.refuse(np.nancumsum(whole) > MAX_TOTAL, "too large", "Check that the column holds counts of failures.")
    order = _order_bins(left, right, keep)
    at_risk = given[0].values if given else right.values - left.values
    observed = at_risk > 1 / columns.LARGEST
    count.refuse(keep & ~observed & (whole > 0), "a count of failures with no exposure", "Correct that bin's exposure.")
    order, n_dropped = order[observed[order]], int((~keep).sum())
    notes = dropped_notes(n_dropped)
    if empty := int(keep.sum()) - len(order):
        notes.append(f"Left out: {counted(empty, 'bin')} with no exposure.")
    if len(order) < 1 + (minimum > 0) or whole[order].sum() < minimum:
        reason = (
            f"too few data: {counted(int(whole[order].sum()), 'failure')} in {counted(len(order), 'row')} with "
            f"exposure, and at least {minimum} in 2 rows are needed."
        )
        raise TooFewFailuresError(f"counts: {reason} Observe longer, or use narrower bins.", reason)
    low, high = left.values[order], right.values[order]
    return BinnedCounts(whole[order], Cells(low, high, (low + high) / 2, at_risk[order]), n_dropped, tuple(notes))


def bins_of(frame: pd.DataFrame, minimum: int) -> BinnedCounts:
    """The checked form of a frame from `count_records`."""
    return as_counts(frame["counts"], frame[["start", "end"]].to_numpy(), frame.get("exposure"), minimum=minimum)


def _edges(edges: Any, count: ReadColumn) -> tuple[ReadColumn, ReadColumn]:
    """The left and right edge of each bin, labelled as the counts are."""
    if isinstance(getattr(edges, "dtype", None), pd.IntervalDtype):
        edges = pd.IntervalIndex(edges).to_tuples().tolist()
    if isinstance(edges, list | tuple) and any(np.ndim(edge) for edge in edges):
        edges = pd.DataFrame([edge if np.ndim(edge) else [edge] for edge in edges])
    if getattr(edges, "ndim", 1) == 2 and edges.shape[1] == 2:
        left, right = (columns.numbers("edges", side).values for _, side in pd.DataFrame(edges).items())
    else:
        values = columns.numbers("edges", edges).values
        left, right = values[:-1], values[1:]
    size = len(count.values)
    if len(left) != size:
        raise DataError(
            f"edges: describe {counted(len(left), 'bin')} but counts has {counted(size, 'row')}. "
            f"Give {size + 1} edges, or a (start, end) pair for each row."
        )
    both = np.r_[left, right]
    both[np.isfinite(both)] = snap(both[np.isfinite(both)])
    sides = ReadColumn("edges", both[:size], count.index), ReadColumn("edges", both[size:], count.index)
    for side in sides:
        side.refuse_unless_usable(signed=True)
    return sides


def _order_bins(left: ReadColumn, right: ReadColumn, keep: Array) -> Array:
    remedy = "Edges must increase, and bins must not overlap. Add up the counts and exposures of a shared period."
    right.refuse(keep & (right.values <= left.values), "a bin that does not end after its start", remedy)
    order = np.flatnonzero(keep)[np.argsort(left.values[keep], kind="stable")]
    overlaps = np.zeros(len(keep), dtype=bool)
    overlaps[order[1:]] = left.values[order[1:]] < np.maximum.accumulate(right.values[order])[:-1]
    left.refuse(overlaps, "a bin that overlaps another", remedy)
    return order
