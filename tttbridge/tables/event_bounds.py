"""Unused columns of a log of failures that hold the start or the end of each system's observation.

To drop a start counts unwatched time as time without failures, and to drop an end loses such time. Either can turn a
constant rate into a trend.
"""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import dates, vocabulary
from tttbridge.tables.questions import Answer, Question
from tttbridge.tables.table import Table
from tttbridge.tables.timeline import Timeline

Role = Literal["start", "end"]

_NAMES = {
    "start": re.compile(
        r"\b(start\w*|begin\w*|from|since|initial|entry|entered|purchased?|bought|acqui\w+|install\w*|commission\w*"
        r"|deliver\w*|in service|\w*kauf|anfang\w*|inbetriebnahme|achat|debut|mise en service|compra|inici\w+)\b"
    ),
    "end": re.compile(
        r"\b(end|ended|until|current|now|today|latest|final|last (seen|read\w*|observed)|as of|total|sold|sale|exit"
        r"|retire\w*|scrapped|dispos\w+|decommission\w*|aktuell\w*|ende|heute|actuel\w*|actual|fin)\b"
    ),
}
_NEAR = 3  # mean times between failures; under a constant rate a true bound is farther in 5% of single records
_SURE_SCORE = 3  # standard errors of a rank correlation, which an unrelated column reaches once in 700 tables
_FEWEST_MISSED = 2  # failures expected before a start; a column that would cut off fewer cannot make a trend
_MOST_STRAYS = 0.1  # of the systems, whose rows may cross a column that is named as a bound: those are slips


@dataclass(frozen=True, eq=False)
class Log:
    """Each row's time and system, and whether the row is no failure."""

    axis: Timeline
    times: Array
    owner: Array
    unfailed: Array


class _Evidence(NamedTuple):
    name: str
    is_sure: bool


def bound_column(table: Table, role: Role, log: Log) -> str | None:
    """The name of the unused column that its name and its values show to be this bound, or None.

    A column for which only one of the two speaks is asked about.
    """
    found = [evidence for series in table.free() if (evidence := _judged(table, series, role, log))]
    if not found:
        return None
    if len(found) == 1 and found[0].is_sure:
        return found[0].name
    found.sort(key=lambda evidence: not evidence.is_sure)
    verb, side = ("began", "before") if role == "start" else ("ended", "after")
    answers: dict[str, Answer] = {f"If {one.name!r} does": {role: one.name} for one in found[:3]}
    raise Question(
        f"{role}: the column {found[0].name!r} has one value a system, {side} its failures, and may say when "
        f"observation {verb}.",
        answers | {"If no column does": {role: False}},
    )


def _judged(table: Table, series: pd.Series, role: Role, log: Log) -> _Evidence | None:
    """None for a column that cannot be the bound, or that nothing speaks for."""
    title = names.words(series.name)
    like_times = (
        dates.holds_dates(series)
        or not set(title.split()).isdisjoint(names.words(table.roles.get("time", "")).split())
        or any(map(names.suggests_time, title.split()))
    )
    if not like_times and re.fullmatch(vocabulary.MEASURE, title):
        return None
    systems = _by_system(series, role, log)
    if systems is None:
        return None
    nearest = systems["first" if role == "start" else "last"]
    slack = (nearest - systems["bound"]) * (1 if role == "start" else -1)
    named = like_times and bool(_NAMES[role].search(title))
    if not (slack > 0).any() or (slack < 0).mean() > (_MOST_STRAYS if named else 0):
        return None
    steps = (systems["rows"] - 1).sum()
    gap = (systems["last"] - systems["first"]).sum() / steps if steps else np.nan
    is_near = slack.mean() <= _NEAR * gap
    matters = role == "end" or log.axis.dated or systems["bound"].sum() >= _FEWEST_MISSED * gap
    if named or (matters and (is_near or _go_together(systems["bound"], nearest))):
        return _Evidence(series.name, bool(named and is_near and (slack >= 0).all()))
    return None


def _by_system(series: pd.Series, role: Role, log: Log) -> pd.DataFrame | None:
    """The column's value, the first and last time and the number of rows, for each system that has them.

    None if the column varies within a system, or contradicts the rows that end a record.
    """
    values = log.axis.glance(series)
    if np.isnan(values).all() or np.isinf(values).any():
        return None
    groups = pd.DataFrame({"bound": values, "time": log.times}).groupby(log.owner)
    if (groups["bound"].max() > groups["bound"].min()).any():
        return None
    if role == "end" and log.unfailed.any():
        last, bound = groups["time"].transform("max").to_numpy(), groups["bound"].transform("max").to_numpy()
        only_ends = not (log.unfailed & (log.times < last)).any()
        if only_ends and (log.unfailed & (bound > log.times)).any():
            return None
    return groups.agg(
        bound=("bound", "max"), first=("time", "min"), last=("time", "max"), rows=("time", "count")
    ).dropna()


def _go_together(bounds: pd.Series, times: pd.Series) -> bool:
    """Whether the systems with the later bounds have the later times, beyond chance."""
    if min(bounds.nunique(), times.nunique()) < 2:
        return False
    return bool(bounds.rank().corr(times.rank()) * np.sqrt(len(bounds) - 1) > _SURE_SCORE)
