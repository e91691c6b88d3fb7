"""The words and codes with which people write a status, in its cells and in its name."""

import re
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.io import names
from tttbridge.io.cells import MISSING
from tttbridge.tables import vocabulary

FAILED = {"f", "fail", "failed", "failure", "dead", "death", "died", "broken", "event", "uncensored"}
SUSPENDED = {
    *("s", "c", "susp", "suspended", "suspension", "cens", "censor", "censored", "right censored", "right-censored"),
    *("running", "still running", "in service", "in-service", "working", "operating", "active", "ok"),
    *("alive", "survived", "survivor", "not failed", "unfailed", "no failure", "end", "runout", "run out", "run-out"),
}
WORDS = {**dict.fromkeys(FAILED, 1), **dict.fromkeys(SUSPENDED, 0)}
BINARY = {"1": 1, "0": 0, "true": 1, "false": 0}
LETTERS = {"t": 1, "f": 0}
ANSWERS = {"yes": 1, "no": 0, "y": 1, "n": 0}
NAMES_FAILURE = re.compile(
    r"((is|has|unit) )?(event|failed|failure|fail|dead|death|died|broken|uncensored)"
    r"( (flag|indicator|observed|occurred|status|y n|yes no))?"
)
NAMES_STATUS = re.compile(r"status|delta|observed")
NAMES_OPPOSITE = re.compile(
    r"\b(\w*(?<!un)cens(?!us)\w*|cnsr\w*|csr|zens\w*|susp\w*|running"
    r"|alive|surviv(ed|or|ing)|in service|active|working|operating"
    r"|operational|ok|intact|pass(ed)?|good|healthy|unfailed|(not?|non) ?(fail|event)\w*|(failure|event) free)\b"
)
SAYS_RUNNING = re.compile(
    r"\b(running|in service|in operation|operational|censored|suspended|surviv\w+|(not|no|never|un) ?fail\w*)\b"
)
ROUTINE = re.compile(r"\b(pm|preventi\w+|preventative|scheduled|planned|routine|upgrade\w*|time ?expired|geplant)\b")
_YES, _NO = ("yes", "true", "ja", "oui", "si", "sim"), ("no", "false", "nein", "non", "nao")
_FAILURE = rf"{vocabulary.FAILURES}|ausfall|defekt|kaputt|panne|fall[oa]"
_MEANING = r"[^\W\d][^\d,;/=:()\[\]]*"
_CODE_FIRST = re.compile(rf"(?<![\d.])(\d) ?(?:=|:|(?:if|for|means)\b) ?({_MEANING})")
_CODE_LAST = re.compile(rf"({_MEANING})= ?(\d)(?![\d.])")


def code_of(value: Any) -> str:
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
    return positions, [*map(code_of, distinct), ""]


def says_no_failure(series: pd.Series) -> Array:
    """Which rows of a column of failure modes are empty, or say that the unit has not failed."""
    positions, codes = codes_of(series)
    return np.array(list(map(is_no_failure, codes)))[positions]


def is_no_failure(code: str) -> bool:
    nothing = {"", "0", "no", "none", "false", *SUSPENDED} - {"c", "s", "end"}  # a letter may well name a mode
    return code in nothing or bool(SAYS_RUNNING.search(code))


def legend(label: Any, found: set[str]) -> dict[str, int] | None:
    """What the codes mean by a name such as "Status (1=censored)". Empty if that is unclear; None without a legend."""
    text = names.plain(label)
    pairs = _CODE_FIRST.findall(text) or [pair[::-1] for pair in _CODE_LAST.findall(text)]
    if not any(code in found for code, _ in pairs):
        return None
    yes = int(not NAMES_OPPOSITE.search(names.words(re.split(r"[(\[\d]", text)[0])))
    meaning = {code: flag for code, word in pairs if (flag := _flag(names.words(word), yes)) is not None}
    if len(set(meaning.values())) == 1 and len(rest := found - meaning.keys()) == 1:
        meaning[rest.pop()] = 1 - max(meaning.values())
    return meaning if found <= meaning.keys() else {}


def _flag(word: str, yes: int) -> int | None:
    if word in (*_YES, *_NO):
        return yes if word in _YES else 1 - yes
    if NAMES_OPPOSITE.search(word) or is_no_failure(word):
        return 0
    return 1 if any(each in FAILED or re.fullmatch(_FAILURE, each) for each in word.split()) else None
