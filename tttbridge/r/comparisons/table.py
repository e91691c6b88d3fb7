"""What a comparison is, how it is judged, and the table of the verdicts."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError, DataWarning, TooFewFailuresError
from tttbridge.common.wording import number
from tttbridge.r.session import OutOfScope, RError

AGREES, MISMATCH, FAULT, NOT_RUN = "agrees", "MISMATCH", "exptest fault", "not run"
NOTHING = "NOTHING COMPARED"
COLUMNS = ["quantity", "python", "r", "difference", "ok", "tolerance", "verdict", "note"]


_LEAST_SECONDS = 0.001  # no call of R is quicker


class Tolerance(NamedTuple):
    relative: float
    reason: str


ROUNDING = Tolerance(1e-9, "the same formula by another route, with the same draws if any: only rounding error differs")
EXACT = Tolerance(0, "signs, counts and simulated p-values, which are counts of the same draws: every digit agrees")
SEARCH = Tolerance(1e-5, "the end of a numerical search for a maximum or a root, which each side stops in its own way")


@dataclass(frozen=True)
class Pair:
    """A quantity in both languages. Values may differ by the tolerance times the larger of `unit` and R's value.

    `unit` is the size of a typical value, so that one near zero is judged fairly whatever the data's time unit.
    `fault` describes a fault of exptest that both sides share on purpose. Two texts must be the same.
    """

    name: str
    python: Any
    r: Any
    tolerance: Tolerance = ROUNDING
    unit: Any = 1.0
    fault: str = ""


@dataclass(frozen=True)
class Check:
    """`pairs` runs both sides. R needs about `seconds` for it; `skip` is a reason not to run it at all.

    If Python refuses the data the check fails, with two exceptions. `in_r` runs R's side alone, and R may fail to give
    a number too. `thin` says that the data have fewer failures than the manual promises to take.
    """

    topic: str
    pairs: Callable[[], Iterable[Pair]]
    seconds: float = 0.0
    skip: str = ""
    variant: str = ""
    in_r: Callable[[], Any] | None = None
    thin: bool = False
    quicker: "Check | None" = None  # to run in its place, if it is past the budget


def not_compared(topic: str, reason: str) -> Check:
    """A line for the list of what was not compared."""
    return Check(topic, list, skip=reason)


@dataclass(frozen=True)
class Row:
    """`size` counts the values that were compared, without those that are missing on both sides."""

    topic: str
    quantity: str
    verdict: str
    note: str = ""
    python: float = math.nan
    r: float = math.nan
    difference: float = math.nan
    tolerance: float = math.nan
    relative: float = math.nan
    size: int = 0
    rule: Tolerance | None = None

    @property
    def ok(self) -> bool | None:
        return None if self.verdict == NOT_RUN else self.verdict in (AGREES, FAULT)


def where_fitted(python: Any, r: Array, ess: Array) -> tuple[Array, Array]:
    """Python withholds ill-posed fits where the scripts may still give a number. Only a sparse window excuses that."""
    python = np.asarray(python, dtype=float)
    if python.shape != r.shape:  # which `judge` reports
        return python, r
    return python, np.where(np.isnan(python) & (ess < 5), np.nan, r)


def _judge_text(topic: str, quantity: str, python: str, r: str) -> Row:
    if python == r:
        return Row(topic, quantity, AGREES, f"Both say {r}.", difference=0, tolerance=0, relative=0, size=1, rule=EXACT)
    return Row(topic, quantity, MISMATCH, f"Python says {python}, and R says {r}.", size=1, rule=EXACT)


def judge(topic: str, quantity: str, pair: Pair) -> Row:
    """An array is represented by its worst element. Missing and infinite values must be so on both sides."""
    if isinstance(pair.r, str):
        return _judge_text(topic, quantity, pair.python, pair.r)
    python, r = (np.squeeze(np.asarray(side, dtype=float)) for side in (pair.python, pair.r))
    if python.shape != r.shape:
        return Row(topic, quantity, MISMATCH, f"Python's values have the shape {python.shape}, R's {r.shape}.")
    if not r.size:
        return Row(topic, quantity, NOT_RUN, "These data leave no values to compare.")
    scale = np.fmax(np.where(np.isfinite(r), np.abs(r), 0), np.fmax(np.squeeze(pair.unit), 1e-300)).ravel()
    python, r = python.ravel(), r.ravel()
    with np.errstate(invalid="ignore", over="ignore"):
        difference = np.where((python == r) | (np.isnan(python) & np.isnan(r)), 0, np.abs(python - r))
        difference[np.isnan(difference)] = np.inf
        relative = difference / scale
    worst = int(np.lexsort((np.nan_to_num(np.abs(r), nan=-1), relative))[-1])
    wrong = int((relative > pair.tolerance.relative).sum())
    verdict = MISMATCH if wrong else FAULT if pair.fault else AGREES
    note = pair.fault
    if r.size > 1:
        note = f"{wrong:,} of {r.size:,} values differ." if wrong else f"The worst of {r.size:,} values."
    numbers = python[worst], r[worst], difference[worst], pair.tolerance.relative * scale[worst], relative[worst]
    size = int((~np.isnan(python) | ~np.isnan(r)).sum())
    return Row(topic, quantity, verdict, note, *numbers, size=size, rule=pair.tolerance)


def _gives_numbers(in_r: Callable[[], Any]) -> bool:
    try:
        return bool(np.isfinite(in_r()).all())
    except RError:
        return False


def _refusal(check: Check, error: DataError) -> tuple[str, str]:
    """The verdict and note of a check whose data Python refused."""
    if check.thin and isinstance(error, TooFewFailuresError):
        return NOT_RUN, f"The method needs more failures: {error.reason}"
    if check.in_r is None:
        return MISMATCH, f"Python refuses data that the method should take. {error}"
    if _gives_numbers(check.in_r):
        return MISMATCH, f"Python refuses data that R accepts. {error}"
    return NOT_RUN, f"Undefined on these data, in R too. {error}"


def run(check: Check, budget: float = math.inf) -> Iterator[Row]:
    """Data that one language takes and the other refuses are a mismatch."""
    label = f"{check.topic} ({check.variant})" if check.variant else check.topic
    if check.skip:
        yield Row(check.topic, label, NOT_RUN, check.skip)
        return
    if check.seconds > budget and check.quicker is not None:
        yield from run(replace(check.quicker, thin=check.thin), budget)
        return
    if max(check.seconds, _LEAST_SECONDS) > budget:
        slow = f"Too slow in R at this size: about {number(check.seconds, 1)} s, against a budget of {budget:g} s."
        yield Row(check.topic, label, NOT_RUN, slow)
        return
    rows = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            for pair in check.pairs():
                rows.append(judge(check.topic, f"{label}: {pair.name}", pair))
    except OutOfScope as reason:
        rows.append(Row(check.topic, label, NOT_RUN, str(reason)))
    except DataError as error:
        rows.append(Row(check.topic, label, *_refusal(check, error)))
    except RError as error:
        rows.append(Row(check.topic, label, MISMATCH, str(error)))
    yield from rows


def closed(rows: list[Row]) -> list[Row]:
    """The rows of a whole cross-check, which must not pass if it compared nothing."""
    if any(row.size or row.verdict == MISMATCH for row in rows):
        return rows
    return [*rows, Row("Cross-check", "Cross-check", NOTHING, "No quantity could be compared on these data.")]


def to_frame(rows: Iterable[Row]) -> pd.DataFrame:
    frame = pd.DataFrame([asdict(row) | {"ok": row.ok} for row in rows], columns=COLUMNS)
    return frame.astype({"ok": "boolean"})
