"""The status words of a repair log: which rows are failures, and which open and close a window of observation."""

import re

import numpy as np
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question
from tttbridge.tables.table import Table

END, FAILURE, START, OTHER = 0.0, 1.0, 2.0, 3.0
_OBSERVATION = r"(observation|test|study|window|record|data|service|follow up)"
_STARTS = re.compile(rf"({_OBSERVATION} )?(start(ed)?|begin|entry|enter(ed)?|installed|resumed?)( of {_OBSERVATION})?")
_ENDS = re.compile(
    rf"({_OBSERVATION} )?(end(ed)?|stop(ped)?|exit|retired|scrapped|sold|censored|suspended|suspension)"
    rf"( of {_OBSERVATION})?"
)
_FAILURES = re.compile(
    r"f|fail(s|ed|ure)?|event|repair(s|ed)?|replace(d|ments?)?|breakdown|fault|outage|recurrence"
    r"|(corrective|unscheduled|unplanned)( \w+)?"
)
_PLANNED = re.compile(r"\b(pm|prevent\w*|planned|scheduled|routine|inspect\w*|service|overhaul|check\w*|ok|running)\b")
_NAMES_STATUS = re.compile(r"\b(status|event|type|kind|action|record)\b")
_MOST_WORDS = 30
_MOST_OFFERED = 4


def _kinds(series: pd.Series) -> dict[object, float]:
    """What each distinct word says. Empty for a column that is not of words."""
    if series.dtype.kind != "O":
        return {}
    words = series.dropna().astype(str).unique()
    if len(words) > _MOST_WORDS:
        return {}
    patterns = (START, _STARTS), (END, _ENDS), (FAILURE, _FAILURES)
    return {
        word: next((kind for kind, pattern in patterns if pattern.fullmatch(names.words(word))), OTHER)
        for word in words
    }


def is_log_status(series: pd.Series) -> bool:
    """Whether a column marks the ends of records beside other rows, or is named as a status and holds only repairs."""
    kinds = set(_kinds(series).values())
    named = bool(_NAMES_STATUS.search(names.words(series.name)))
    return (END in kinds and len(kinds) > 1) or {START, FAILURE} <= kinds or (named and kinds == {FAILURE})


def take_log_status(table: Table, event: object, failure: object) -> ReadColumn | None:
    """FAILURE, START, END or OTHER for each row. None if the table has no such column, or the usual rules suffice."""
    if isinstance(event, bool):
        return None
    found = [table.take("event", event)] if event is not None else table.free(is_log_status)
    if len(found) != 1 or (series := found[0]) is None or not (kinds := _kinds(series)):
        return None
    if START not in kinds.values() and (failure is not None or not is_log_status(series)):
        return None
    if event is None:
        table.take("event", series.name)
    kinds = _settled(table, kinds) if failure is None else _as_given(table, kinds, failure)
    values = series.astype(str).map(kinds).mask(series.isna()).to_numpy(dtype=float, na_value=np.nan)
    return ReadColumn(table.name("event"), values, series.index)


def _settled(table: Table, kinds: dict[object, float]) -> dict[object, float]:
    """One unknown word beside the ends can only be the failures. Among several, the user must say which are."""
    unknown = [word for word, kind in kinds.items() if kind == OTHER]
    failures = [word for word, kind in kinds.items() if kind == FAILURE]
    if not unknown:
        return kinds
    if len(unknown) == 1 and not failures and not _PLANNED.search(names.words(unknown[0])):
        table.notes.append(f"In {table.name('event')}, {unknown[0]!r} was taken as a failure.")
        return kinds | {unknown[0]: FAILURE}
    choices = [failures] if failures else [[word] for word in unknown[:_MOST_OFFERED]]
    answers = {f"If only {' and '.join(map(repr, words))} counts": {"failure": words} for words in choices}
    answers["If every row but the starts and ends is a failure"] = {"failure": [*failures, *unknown]}
    raise Question(f"{table.name('event')}: does {unknown[0]!r} mark a failure?", answers)


def _as_given(table: Table, kinds: dict[object, float], failure: object) -> dict[object, float]:
    listed = failure if isinstance(failure, list | tuple | set) else [failure]
    given, held = set(map(names.plain, listed)), set(map(names.plain, kinds))
    if given - held:
        raise DataError(
            f"failure (--failure): no row of {table.name('event')} holds {min(given - held)!r}. "
            f"It holds {', '.join(map(repr, kinds))}."
        )
    return {
        word: FAILURE if names.plain(word) in given else OTHER if kind == FAILURE else kind
        for word, kind in kinds.items()
    }
