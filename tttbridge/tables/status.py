"""Status as people write it: which rows are failures, and which columns look as if they said so."""

import re
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.io.cells import FILE_ROW, MISSING
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Answer, Question

_FAILED = {"f", "fail", "failed", "failure", "dead", "death", "died", "broken", "event", "uncensored"}
_SUSPENDED = {
    *("s", "c", "susp", "suspended", "suspension", "cens", "censor", "censored", "right censored", "right-censored"),
    *("running", "still running", "in service", "in-service", "working", "operating", "active", "ok"),
    *("alive", "survived", "survivor", "not failed", "unfailed", "no failure", "end"),
}
WORDS = {**dict.fromkeys(_FAILED, 1), **dict.fromkeys(_SUSPENDED, 0)}
_FATES = {"replaced", "removed", "scrapped", "retired", "in use", "defect", "defective", "faulty", "preventive"}
_BINARY = {"1": 1, "0": 0, "true": 1, "false": 0}
_LETTERS = {"t": 1, "f": 0}
_ANSWERS = {"yes": 1, "no": 0, "y": 1, "n": 0}
_NAMES_FAILURE = re.compile(
    r"((is|has|unit) )?(event|failed|failure|fail|dead|death|died|broken|uncensored)"
    r"( (flag|indicator|observed|occurred|status|y n|yes no))?"
)
_NAMES_STATUS = re.compile(r"status|delta|observed")
_NAMES_OPPOSITE = re.compile(
    r"\b(\w*(?<!un)cens(?!us)\w*|cnsr\w*|csr|zens\w*|susp\w*|running"
    r"|alive|surviv(ed|or|ing)|in service|active|working|operating"
    r"|operational|ok|intact|pass(ed)?|good|healthy|unfailed|(not?|non) ?(fail|event)\w*|(failure|event) free)\b"
)
_HINTS_STATUS = re.compile(
    r"\b(\w*status|state|stat|statut|estado|zustand|outcome|disposition|result|condition|reason|cause|mode|fail\w*|events?|dead"
    r"|death|died|broken|observed|f s|f or s)\b"
)
_SAYS_RUNNING = re.compile(
    r"\b(running|in service|in operation|operational|censored|suspended|surviv\w+|(not|no|never|un) ?fail\w*)\b"
)
_NAMES_GROUP = re.compile(
    r"\b(supplier|vendor|manufacturer|maker?|brand|source|group|grp|by|arm|cohort|lot|batch|site|plant|location|region"
    r"|country|customer|line|shift|operator|model|type|kind|class|category|variant|version|design|material|size|side"
    r"|position|sex|gender|eye|colou?r|part|component|product|units?|fleet|system|machine|asset|id|name|label|tag|serial)s?\b"
)
_MANY_CODES = 50
_MOST_ANSWERS = 4
_NAME_IT = "Say which value marks a failure with failure=VALUE (--failure VALUE), or recode as 1 for a failure, else 0."


def _code(value: Any) -> str:
    """One spelling for 1, 1.0 and "1", and for "Failed." and "failed". Missing values give ""."""
    text = names.plain(value)
    if text in MISSING:
        return ""
    try:
        return f"{float(text):.17g}"
    except ValueError:
        return text.rstrip(".")


def codes_of(series: pd.Series) -> tuple[Array, list[str]]:
    """For each row a position in the list of codes, whose last entry stands for missing values."""
    try:
        positions, distinct = pd.factorize(series)
    except TypeError:
        positions, distinct = pd.factorize(series.astype(str))
    return positions, [*map(_code, distinct), ""]


def event_flags(name: str, series: pd.Series, failure: Any = None) -> tuple[ReadColumn, list[str]]:
    """1.0 for a failure, 0.0 for a suspension and NaN where missing, with notes on how the codes were read."""
    title = "" if series.name is None else names.words(series.name)
    if failure is None and series.dtype.kind in "biuf" and not _NAMES_OPPOSITE.search(title):
        values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
        if ((values == 0) | (values == 1)).all():
            return ReadColumn(name, values, series.index), []
    positions, codes = codes_of(series)
    raw = ReadColumn(name, series.to_numpy(dtype=object), series.index)
    if failure is None:
        try:
            meaning, notes = _usual_meaning(raw, title, positions, codes), list[str]()
        except DataError as error:
            raise Question(str(error), _failure_answers(series, {})) from None
    else:
        meaning, notes = _given_meaning(name, failure, codes)
    values = np.array([meaning.get(code, np.nan) for code in codes], dtype=float)[positions]
    blank = np.isnan(values)
    if blank.any() and not (values == 0).any() and not blank.all():
        if failure is not None:
            values[blank] = 0
            notes.append(f"{name} marks only the failures, so its {blank.sum():,} empty rows count as suspensions.")
        elif series.index.name == FILE_ROW or series.dtype.kind not in "biuf":
            # Dropping these rows, even on request, would leave a sample in which everything failed.
            remedy = "If empty means still running, give the mark of a failure: failure=VALUE (--failure VALUE)."
            ReadColumn(name, values, series.index).refuse(blank, "missing", f"Every other row is a failure. {remedy}")
    return ReadColumn(name, values, series.index), notes


def _listed(codes: set[str]) -> str:
    return ", ".join(map(repr, sorted(codes)[:8])) + (", ..." if len(codes) > 8 else "")


def _usual_meaning(raw: ReadColumn, title: str, positions: Array, codes: list[str]) -> dict[str, int]:
    found = set(codes) - {""}
    says_failed, says_opposite = _NAMES_FAILURE.fullmatch(title), _NAMES_OPPOSITE.search(title)
    if found == {"f"} and (says_failed or says_opposite):
        raise DataError(f"{raw.name}: every row is F, which may mean failed or FALSE. {_NAME_IT}")
    if {"s", "c"} <= found <= WORDS.keys():
        raise DataError(f"{raw.name}: holds both S and C, so one of them may mean something else. {_NAME_IT}")
    if found <= WORDS.keys():
        return WORDS
    for meaning in (_BINARY, _LETTERS, _ANSWERS):
        if not found <= meaning.keys():
            continue
        if says_opposite:
            raise DataError(
                f"{raw.name}: under the name {title!r}, the values {_listed(found)} may mark the survivors or the "
                f"failures. {_NAME_IT} (A recoded Series needs another name, or .to_numpy().)"
            )
        if meaning is _ANSWERS and title and not says_failed:
            raise DataError(f"{raw.name}: the name {title!r} does not say whether yes means failed. {_NAME_IT}")
        return meaning
    # Blame the rows that depart from the coding which most rows follow.
    known = max(
        (
            np.array([code in meaning or not code for code in codes])[positions]
            for meaning in (_BINARY, WORDS, _ANSWERS)
        ),
        key=np.sum,
    )
    coding = "In a 1/2 coding either may be the failure." if found == {"1", "2"} else f"It holds {_listed(found)}."
    raw.refuse(~known, "not an event code", f"{coding} {_NAME_IT} If all failed, give event=False (--all-failed).")
    raise AssertionError("some code is outside every coding")


def _given_meaning(name: str, failure: Any, codes: list[str]) -> tuple[dict[str, int], list[str]]:
    found = set(codes) - {""}
    given = {_code(value) for value in ([failure] if isinstance(failure, str) or not np.iterable(failure) else failure)}
    if found <= _BINARY.keys():
        given = {code for code in found if _BINARY[code] in map(_BINARY.get, given)} or given
    if not given or given - found:
        raise DataError(
            f"failure (--failure): no row of {name} holds {_listed(given - found)}. It holds {_listed(found)}."
        )
    others = found - given
    if given & _FAILED and others & _FAILED:
        raise DataError(
            f"failure (--failure): {name} also holds {_listed(others & _FAILED)}, which would count as a suspension. "
            "Give every value that marks a failure (a list, or --failure again)."
        )
    note = f"In {name}, a failure is {_listed(given)}, and no failure is {_listed(others)}."
    return {code: int(code in given) for code in found}, [note] if len(
        others
    ) > 1 else []  # one other value holds no surprise


def _some_codes(series: pd.Series) -> set[str]:
    """All the codes of a column that has few, and enough of any other to show that it has many."""
    for rows in (series.iloc[:: max(1, len(series) // 200)], series):
        present = rows.dropna()
        try:
            distinct = present.unique()
        except TypeError:
            distinct = present.astype(str).unique()
        if len(distinct) > _MANY_CODES:
            break
    return set(map(_code, distinct[:1000])) - {""}


def resemblance(series: pd.Series) -> int:
    """2 if a column is surely the status, 1 if it may be, else 0."""
    title = names.words(series.name)
    found = _some_codes(series)
    if title == "event":
        return 2
    if not found:
        return int(bool(_NAMES_FAILURE.fullmatch(title) or _NAMES_STATUS.fullmatch(title)))
    two_valued = any(found <= coding.keys() for coding in (_BINARY, _LETTERS, _ANSWERS)) or found == {"1", "2"}
    hinted = bool(_HINTS_STATUS.search(title) or _NAMES_OPPOSITE.search(title))
    if found <= WORDS.keys() and found & _FAILED and (hinted or found & _SUSPENDED - {"c"}):
        return 2
    if title == "status" or (two_valued and (_NAMES_FAILURE.fullmatch(title) or _NAMES_STATUS.fullmatch(title))):
        return 2
    if two_valued and re.fullmatch(r"(is |right )?(cens\w*|cnsr|suspen\w*)", title):
        return 2
    measured = len(found) > 8 and (series.dtype.kind in "iufmM" or re.search(r"\b(date|time|cost|id|no)\b", title))
    measured = measured or re.search(r"\b(date|time|cost|id|no|number|hours)\b", title)
    if re.search(r"\b(censor|suspen)", title):
        return 1
    if hinted and (not measured or two_valued or series.isna().any()):
        return 1
    marks = len(found) == 1 and series.isna().any() and found <= {"x", "+", "*", *_BINARY, *_ANSWERS, *WORDS}
    spelled = any(len(code) > 2 and code in WORDS for code in found) or {"f", "s"} <= found or found == {"f", "c"}
    # One odd code, such as "?", must not hide a column of flags.
    paired = len(found) <= 3 and any(len(found & coding.keys()) > 1 for coding in (_BINARY, _LETTERS, _ANSWERS))
    coded = marks or spelled or paired or found in ({"0"}, {"false"}, {"1", "2"}) or found & _FATES
    return int(bool(coded or _reads_like_status(title, found)))


def _reads_like_status(title: str, found: set[str]) -> bool:
    """Remarks that a unit still runs, or two words of any language in a column that does not name a group."""
    if any(map(_SAYS_RUNNING.search, found)):
        return True
    words = len(found) == 2 and all(len(code) > 1 and not re.search(r"\d", code) for code in found)
    return words and not _NAMES_GROUP.search(title)


def _failure_answers(series: pd.Series, naming: Answer) -> dict[str, Answer]:
    """The values that may mark a failure: each of a few, or all of several that do not speak of running."""
    found = sorted(_some_codes(series))
    failures = [code for code in found if not _is_no_failure(code)]
    answers: dict[str, Answer] = {}
    if len(found) <= _MOST_ANSWERS:
        answers = {f"If {code!r} marks a failure": {**naming, "failure": code} for code in found}
    if 1 < len(failures) <= 2 * _MOST_ANSWERS and (len(failures) < len(found) or series.hasnans):
        answers[f"If each of {_listed(set(failures))} marks a failure"] = {**naming, "failure": failures}
    return answers


def ask_about(series: pd.Series, more: str = "") -> None:
    """For a column that may be the status. To ignore it would count running units as failures."""
    label = str(series.name)
    raise Question(
        f"event: the column {label!r} may say which rows are failures. If so, name it with event=NAME (--event NAME)."
        f"{more}",
        _failure_answers(series, {"event": label}) | {"If every row is a failure": {"event": False}},
    )


def refuse_unnamed(labels: list[Any]) -> None:
    """`ask_about`, where only the names of the columns are at hand."""
    if labels:
        ask_about(pd.Series([], dtype=object, name=labels[0]))


def says_no_failure(series: pd.Series) -> Array:
    """Which rows of a column of failure modes are empty, or say that the unit has not failed."""
    positions, codes = codes_of(series)
    return np.array(list(map(_is_no_failure, codes)))[positions]


def _is_no_failure(code: str) -> bool:
    nothing = {"", "0", "no", "none", "false", *_SUSPENDED} - {"c", "s", "end"}  # a letter may well name a mode
    return code in nothing or bool(_SAYS_RUNNING.search(code))


def split_plus(series: pd.Series) -> tuple[pd.Series, Array | None]:
    """The times without a trailing "+", and the rows that had one: the usual print for a unit still running."""
    if series.dtype.kind != "O":
        return series, None
    values = series.to_numpy(dtype=object, copy=True)
    plus = np.array([isinstance(value, str) and value.rstrip().endswith("+") for value in values], dtype=bool)
    if not plus.any():
        return series, None
    values[plus] = [value.rstrip()[:-1] or value for value in values[plus]]
    return pd.Series(values, series.index, name=series.name), plus
