"""Status as people write it: which rows are failures, and which columns look as if they said so."""

import re
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io import names
from tttbridge.io.cells import FILE_ROW
from tttbridge.tables.columns import ReadColumn
from tttbridge.tables.questions import Answer, Question
from tttbridge.tables.status_words import (
    ANSWERS,
    BINARY,
    FAILED,
    LETTERS,
    NAMES_FAILURE,
    NAMES_OPPOSITE,
    NAMES_STATUS,
    ROUTINE,
    SAYS_RUNNING,
    SUSPENDED,
    WORDS,
    code_of,
    codes_of,
    is_no_failure,
    legend,
)

_FATES = {"replaced", "removed", "scrapped", "retired", "in use", "defect", "defective", "faulty", "preventive"}
_HINTS_STATUS = re.compile(
    r"\b(\w*status|state|stat|statut|estado|zustand|outcome|disposition|result|condition|reason|cause|mode|fail\w*|events?|dead"
    r"|death|died|broken|observed|f s|f or s)\b"
)
_NAMES_GROUP = re.compile(
    r"\b(supplier|vendor|manufacturer|maker?|brand|source|group|grp|by|arm|cohort|lot|batch|site|plant|location|region"
    r"|country|customer|line|shift|operator|model|type|kind|class|category|variant|version|design|material|size|side"
    r"|position|sex|gender|eye|colou?r|part|component|product|units?|fleet|system|machine|asset|id|name|label|tag|serial)s?\b"
)
_ERROR = re.compile(r"#(ref|value|num|null|div/0|spill|calc|bezug|wert)!|#name\?")
EMPTY, FILLED = "", "*"  # as the value that marks a failure: an empty cell, or any that does not speak of running
_SLIPS = 0.05  # the share of the cells of a status that may be empty by mistake
_MANY_CODES = 50
_MOST_ANSWERS = 4
_NAME_IT = "Say which value marks a failure with failure=VALUE (--failure VALUE), or recode as 1 for a failure, else 0."


def event_flags(name: str, series: pd.Series, failure: Any = None) -> tuple[ReadColumn, list[str]]:
    """1.0 for a failure, 0.0 for a suspension and NaN where missing, with notes on how the codes were read."""
    title = "" if series.name is None else names.words(series.name)
    is_plain = not NAMES_OPPOSITE.search(title) and legend(series.name, {"0", "1"}) is None
    if failure is None and series.dtype.kind in "biuf" and is_plain:
        values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
        if ((values == 0) | (values == 1)).all():
            return ReadColumn(name, values, series.index), []
    positions, codes = codes_of(series)
    raw = ReadColumn(name, series.to_numpy(dtype=object), series.index)
    is_error = np.array([bool(_ERROR.fullmatch(code)) for code in codes])[positions]
    raw.refuse(is_error, "an error of the spreadsheet", "Put back the status that was lost.")
    if failure is None:
        try:
            meaning, notes = _usual_meaning(raw, series.name, positions, codes), list[str]()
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


def _usual_meaning(raw: ReadColumn, label: Any, positions: Array, codes: list[str]) -> dict[str, int]:
    found, title = set(codes) - {""}, "" if label is None else names.words(label)
    if stated := legend(label, found):
        return stated
    if stated is not None:
        raise DataError(
            f"{raw.name}: the name explains the codes {_listed(found)}, in words not known here. {_NAME_IT}"
        )
    says_failed, says_opposite = NAMES_FAILURE.fullmatch(title), NAMES_OPPOSITE.search(title)
    if found == {"f"} and (says_failed or says_opposite):
        raise DataError(f"{raw.name}: every row is F, which may mean failed or FALSE. {_NAME_IT}")
    if {"s", "c"} <= found <= WORDS.keys():
        raise DataError(f"{raw.name}: holds both S and C, so one of them may mean something else. {_NAME_IT}")
    if found <= WORDS.keys():
        return WORDS
    for meaning in (BINARY, LETTERS, ANSWERS):
        if not found <= meaning.keys():
            continue
        if says_opposite:
            raise DataError(
                f"{raw.name}: under the name {title!r}, the values {_listed(found)} may mark the survivors or the "
                f"failures. {_NAME_IT} (A recoded Series needs another name, or .to_numpy().)"
            )
        if meaning is ANSWERS and title and not says_failed:
            raise DataError(f"{raw.name}: the name {title!r} does not say whether yes means failed. {_NAME_IT}")
        return meaning
    # Blame the rows that depart from the coding which most rows follow.
    known = max(
        (np.array([code in meaning or not code for code in codes])[positions] for meaning in (BINARY, WORDS, ANSWERS)),
        key=np.sum,
    )
    coding = "In a 1/2 coding either may be the failure." if found == {"1", "2"} else f"It holds {_listed(found)}."
    raw.refuse(~known, "not an event code", f"{coding} {_NAME_IT} If all failed, give event=False (--all-failed).")
    raise AssertionError("some code is outside every coding")


def _given_meaning(name: str, failure: Any, codes: list[str]) -> tuple[dict[str, int], list[str]]:
    found = set(codes) - {""}
    given = {
        code_of(value) for value in ([failure] if isinstance(failure, str) or not np.iterable(failure) else failure)
    }
    if given == {EMPTY} and found:
        return dict.fromkeys(found, 0) | {"": 1}, []
    if given == {FILLED} and found and FILLED not in found:
        return {code: int(not is_no_failure(code)) for code in codes}, []
    if found <= BINARY.keys():
        given = {code for code in found if BINARY[code] in map(BINARY.get, given)} or given
    if not given or given - found:
        raise DataError(
            f"failure (--failure): no row of {name} holds {_listed(given - found)}. It holds {_listed(found)}."
        )
    others = found - given
    if given & FAILED and others & FAILED:
        raise DataError(
            f"failure (--failure): {name} also holds {_listed(others & FAILED)}, which would count as a suspension. "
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
    return set(map(code_of, distinct[:1000])) - {""}


def resemblance(series: pd.Series) -> int:
    """2 if a column is surely the status, 1 if it may be, else 0."""
    title = names.words(series.name)
    found = _some_codes(series)
    if title == "event":
        return 2
    if not found:
        return int(bool(NAMES_FAILURE.fullmatch(title) or NAMES_STATUS.fullmatch(title)))
    two_valued = any(found <= coding.keys() for coding in (BINARY, LETTERS, ANSWERS)) or found == {"1", "2"}
    hinted = bool(_HINTS_STATUS.search(title) or NAMES_OPPOSITE.search(title))
    if found <= WORDS.keys() and found & FAILED and (hinted or found & SUSPENDED - {"c"}):
        return 2
    if title == "status" or (two_valued and (NAMES_FAILURE.fullmatch(title) or NAMES_STATUS.fullmatch(title))):
        return 2
    if two_valued and re.fullmatch(r"(is |right )?(cens\w*|cnsr|suspen\w*)", title):
        return 2
    measured = len(found) > 8 and (series.dtype.kind in "iufmM" or re.search(r"\b(date|time|cost|id|no)\b", title))
    measured = measured or re.search(r"\b(date|time|cost|id|no|number|hours)\b", title)
    if re.search(r"\b(censor|suspen)", title):
        return 1
    if hinted and (not measured or two_valued or series.isna().any()):
        return 1
    marks = len(found) == 1 and series.isna().any() and found <= {"x", "+", "*", *BINARY, *ANSWERS, *WORDS}
    spelled = any(len(code) > 2 and code in WORDS for code in found) or {"f", "s"} <= found or found == {"f", "c"}
    # One odd code, such as "?", must not hide a column of flags.
    paired = len(found) <= 3 and any(len(found & coding.keys()) > 1 for coding in (BINARY, LETTERS, ANSWERS))
    coded = marks or spelled or paired or found in ({"0"}, {"false"}, {"1", "2"}) or found & _FATES
    routine = len(found) <= _MOST_ANSWERS and any(map(ROUTINE.search, found))
    return int(bool(coded or routine or _reads_like_status(title, found)))


def _reads_like_status(title: str, found: set[str]) -> bool:
    """Remarks that a unit still runs, or two words of any language in a column that does not name a group."""
    if any(map(SAYS_RUNNING.search, found)):
        return True
    words = len(found) == 2 and all(len(code) > 1 and not re.search(r"\d", code) for code in found)
    return words and not _NAMES_GROUP.search(title)


def _failure_answers(series: pd.Series, naming: Answer) -> dict[str, Answer]:
    """The values that may mark a failure: each of a few, all that do not speak of running, or an empty cell."""
    found = sorted(_some_codes(series))
    failures = [code for code in found if not is_no_failure(code) and not ROUTINE.search(code)]
    empty = float(series.isna().mean()) if len(series) else 0.0
    gaps_tell = empty > (0 if len(found) == 1 else _SLIPS) and (len(found) == 1 or failures == found)
    marks: dict[str, Any] = {}
    if len(found) <= (1 if gaps_tell else _MOST_ANSWERS):
        marks = {f"If {code!r} marks a failure": code for code in found}
    if 1 < len(failures) <= 2 * _MOST_ANSWERS and (failures != found or empty):
        marks[f"If each of {_listed(set(failures))} marks a failure"] = failures
    elif len(failures) > 1 and (empty or any(map(is_no_failure, found))):
        marks["If each row with a value in it is a failure"] = FILLED
    if gaps_tell and found and not set(found) & FAILED:
        marks["If the rows that leave it empty are the failures"] = EMPTY
    return {meaning: {**naming, "failure": mark} for meaning, mark in marks.items()}


def ask_about(series: pd.Series, more: str = "", otherwise: Answer | None = None) -> None:
    """For a column that may be the status. Without it, every row is a failure unless `otherwise` says how to go on."""
    label = str(series.name)
    raise Question(
        f"event: the column {label!r} may say which rows are failures. If so, name it with event=NAME (--event NAME), "
        f"and each value that marks a failure with failure=VALUE (--failure VALUE).{more}",
        _failure_answers(series, {"event": label})
        | ({"If it does not": otherwise} if otherwise else {"If every row is a failure": {"event": False}}),
    )


def ask_about_legends(series: pd.Series, flags: ReadColumn, texts: tuple[str, ...]) -> None:
    """For the titles and footnotes of a file, which may explain the codes otherwise than they were read."""
    positions, codes = codes_of(series) if texts else (np.zeros(0, dtype=int), [])
    for text in texts:
        meaning = legend(text, set(codes) - {""})
        if meaning and np.nansum(
            np.abs(np.array([meaning.get(code, np.nan) for code in codes])[positions] - flags.values)
        ):
            raise Question(f"{flags.name}: the file says {text!r}.", _failure_answers(series, {}))


def refuse_unnamed(labels: list[Any]) -> None:
    """`ask_about`, where only the names of the columns are at hand."""
    if labels:
        ask_about(pd.Series([], dtype=object, name=labels[0]))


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
