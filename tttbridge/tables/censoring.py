"""A status that says how each row is censored: Left, Right, Interval or Exact, or R's codes 0 to 3."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.tables import status_words
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Question
from tttbridge.tables.request import Request
from tttbridge.tables.table import Table
from tttbridge.tables.values import floats, sampled

# The first four are the codes of R's Surv(type = "interval").
RIGHT, EXACT, LEFT, BETWEEN = 0.0, 1.0, 2.0, 3.0
KINDS = (RIGHT, EXACT, LEFT, BETWEEN)
SUSPENDED = 4.0  # still running at the later of the row's ages, where RIGHT is so at the earlier

_CENSORED = r"([ _-]?[cz]ens\w*)?"
_WORDS = {
    RIGHT: rf"(right|r|rechts|droite|derecha|destra){_CENSORED}",
    LEFT: rf"(left|l|links|gauche|izquierda|sinistra){_CENSORED}",
    BETWEEN: rf"(intervall?[eo]?|int|i){_CENSORED}",
    EXACT: r"exa[ck]t[eo]?( failure)?|e|observed|complete|none",
}
_FLAGS = r"(is )?({}) ?cens\w*"
_NAMES_KIND = re.compile(r"\b(event|status|state|[cz]ens\w*|outcome|result|observation|obs)\b")


def _kind(code: str) -> float:
    found = next((kind for kind, pattern in _WORDS.items() if re.fullmatch(pattern, code)), None)
    usual = {1: EXACT, 0: SUSPENDED}.get(status_words.WORDS.get(code, -1), np.nan)
    return usual if found is None else found


def _holds_kinds(series: pd.Series, named: bool) -> bool:
    """Left and right alone may be the sides of a vehicle, so they need a name that speaks of a status."""
    if series.dtype.kind != "O" or sampled(series).nunique() > 12:
        return False
    codes = set(status_words.codes_of(series)[1]) - {""}
    known = {code for code in codes if not np.isnan(_kind(code))}
    if not {LEFT, BETWEEN} & set(map(_kind, known)) or len(codes - known) > (len(known) > 1):
        return False
    spelled_out = any(re.search("interval|[cz]ens|exa[ck]t", code) for code in known)
    if not spelled_out and set(map(_kind, known)) <= {LEFT, SUSPENDED}:  # those who left, and those who stayed
        return False
    return named or spelled_out or bool(_NAMES_KIND.search(names.words(series.name)))


def kinds_column(table: Table, request: Request) -> pd.Series | None:
    """The column of such words, if there is one. It may not be passed over for another status."""
    given = table.peek("event", request.event)
    if given is not None and _holds_kinds(given, named=True):
        return given
    found = table.free(lambda series: _holds_kinds(series, named=False))
    if not found or request.event is False:
        return None
    if given is not None or any(series.name != found[0].name for series in table.sure_statuses()):
        label = str(found[0].name)
        raise Question(
            f"event: the column {label!r} says that some failures are known only to an interval.",
            {"To go by it": {"event": label, "failure": None}, "If it means something else": table.ignoring(label)},
        )
    return found[0]


def with_flags(table: Table, request: Request) -> Request:
    """The request with a status in words, if the table flags its left-censored rows in a column of their own."""
    label = table.sole(_FLAGS.format("left|l"), _holds_flags)
    if label is None or request.event is False or not floats(table.peek("event", label)).any():
        return request
    left = floats(table.take("left_censored", label)) == 1
    right = table.sole(_FLAGS.format("right|r"), _holds_flags) if request.event is None else None
    if right is not None:
        failed = 1 - floats(table.take("right_censored", right))
    else:
        flags = table.take_status(request.event, request.failure)
        failed = np.ones(len(left)) if flags is None else flags.values
    words = np.select([left, failed == 1, failed == 0], ["left censored", "exact", "suspended"], "")
    return replace(request, event=pd.Series(words, table.frame.index, dtype=object), failure=None)


def _holds_flags(series: pd.Series) -> bool:
    return bool(np.isin(floats(series), [0, 1]).all())


def read_kinds(table: Table, series: pd.Series) -> ReadColumn:
    table.adopt("event", series)
    positions, codes = status_words.codes_of(series)
    kinds = np.array([_kind(code) for code in codes])[positions]
    written = ReadColumn(table.name("event"), series.to_numpy(dtype=object), series.index)
    unknown = np.isnan(kinds) & np.array([code != "" for code in codes])[positions]
    written.refuse(unknown, "not a kind of censoring", "Write Left, Right, Interval or Exact.")
    return ReadColumn(written.name, kinds, series.index)


def read_codes(table: Table, series: pd.Series, has_width: Array) -> ReadColumn | None:
    """R's codes, if that is what the status holds: then the rows with two different ages are those coded 3."""
    codes = floats(series)
    if not (codes == BETWEEN).any() or not np.isin(codes, KINDS).all():
        return None
    if not np.array_equal(codes == BETWEEN, has_width):
        return None
    table.adopt("event", series)
    table.notes.append(f"In {table.name('event')}, 0 is running, 1 exact, 2 left-censored and 3 an interval, as in R.")
    return ReadColumn(table.name("event"), codes, series.index)
