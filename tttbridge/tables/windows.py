"""Several windows of observation a system: from Start and End rows to a start a row, and from there to pauses."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.data.history import Windows
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.log_words import END, FAILURE, START

_ALTERNATE = "Within a system, each Start must be followed by one End before the next Start."


def starts_from_marks(
    shown: ReadColumn, times: Array, kinds: Array, owner: Array, first: Array, named: Array | None
) -> Array:
    """For each row, the start of its window. The k-th End of a system closes its k-th Start.

    `first` is each row's start if its system's record opens without a Start row; NaN if that is not known.
    """
    rows = pd.DataFrame({"owner": owner, "time": times, "kind": kinds, "first": first}).dropna(subset=["time", "kind"])
    rows = rows.sort_values(["owner", "time"], kind="stable")
    opens, closes = rows[rows["kind"] == START], rows[rows["kind"] == END]
    earliest = rows["owner"].map(opens.groupby("owner")["time"].min()).fillna(np.inf)
    unopened = rows[(rows["kind"] == END) & (rows["time"] < earliest) | np.isinf(earliest)].drop_duplicates("owner")
    opens = pd.concat([unopened.assign(time=unopened["first"].fillna(-np.inf)), opens])
    opens = opens.sort_values(["owner", "time"], kind="stable")

    def refuse(bad: pd.Index, fault: str, remedy: str) -> None:
        shown.refuse(np.isin(np.arange(len(times)), bad), fault, remedy, named)

    refuse(opens.index[np.isinf(opens["time"])], "of a record that has no Start", "Add a Start row before it.")
    opens, closes = (part.assign(rank=part.groupby("owner").cumcount(), row=part.index) for part in (opens, closes))
    paired = opens.merge(closes, how="outer", on=["owner", "rank"], suffixes=("", "_end"), sort=True)
    refuse(
        paired.loc[~(paired["time"] <= paired["time_end"].fillna(np.inf)), "row_end"],
        "an End with no Start",
        _ALTERNATE,
    )
    end = paired["time_end"].fillna(np.inf)
    early = (paired["owner"].diff() == 0) & (paired["time"] < end.shift())
    refuse(paired.loc[early, "row"], "a Start within an open window", _ALTERNATE)

    windows = Windows(paired["owner"].to_numpy(), paired["time"].to_numpy(), end.to_numpy())
    window = windows.latest(owner, times)
    outside = (window < 0) | (windows.system[window] != owner) | (times > windows.end[window])
    remedy = "Correct its time, or the Start and End rows around it."
    shown.refuse(outside & (kinds == FAILURE) & ~np.isnan(times), "a failure outside every window", remedy, named)
    starts = windows.start[window]
    closed = paired.dropna(subset="row_end")
    starts[closed["row_end"].to_numpy(dtype=int)] = closed["time"]
    return starts


class Joined(NamedTuple):
    """`start` and `end` have a value a system, and `last_window` says which rows lie in their system's last window."""

    start: Array
    end: Array
    pauses: Windows
    last_window: Array


def join_windows(
    time: ReadColumn, marks: Array, system: Array, start: ReadColumn, end: Array, owners: Array | None
) -> Joined:
    """Rows of one system with the same start share a window, which runs to their `end`, or else to the last of them.

    Windows that touch are joined, as start-stop rows do. `system` is -1 in rows that are to be ignored.
    """
    used = system >= 0
    rows = pd.DataFrame({"system": system, "start": start.values, "time": time.values, "end": end})[used]
    rows["closed"] = np.fmax(rows["end"], rows["time"].where(marks[used]))
    groups = rows.groupby(["system", "start"])
    table = groups.agg(last=("time", "max"), end=("end", "max"), closed=("closed", "min")).reset_index()
    window = np.zeros(len(used), dtype=np.intp)
    window[used] = groups.ngroup()

    remedy = "Each row must lie between its start and its end, and the rows of a system must not overlap."
    time.refuse(used & (time.values < start.values), "before the start of its window", remedy, owners)
    time.refuse(
        used & (time.values > table["closed"].to_numpy()[window]), "after the end of its window", remedy, owners
    )
    owner, opens = table["system"].to_numpy(), table["start"].to_numpy()
    closes, follows = table["closed"].fillna(table["last"]).to_numpy(), np.diff(owner) == 0
    overlaps = np.r_[False, follows & (opens[1:] < closes[:-1])]
    remedy = (
        "The windows of a system must not overlap. If the rows are of several systems, say which is which (system)."
    )
    start.refuse(used & overlaps[window], "inside the window of an earlier row", remedy, owners)

    paused, is_last = np.flatnonzero(follows & (opens[1:] > closes[:-1])), np.r_[~follows, True]
    bounds = np.full((2, system.max() + 1), np.nan)
    bounds[0, owner[np.r_[True, ~follows]]] = opens[np.r_[True, ~follows]]
    bounds[1, owner[is_last]] = table["end"].to_numpy()[is_last]
    return Joined(
        bounds[0], bounds[1], Windows(owner[paused], closes[paused], opens[paused + 1]), used & is_last[window]
    )
