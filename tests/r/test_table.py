"""The judge of the comparisons, which needs no R."""

import numpy as np
import pandas as pd
import pytest

from tttbridge import DataError
from tttbridge.common.errors import TooFewFailuresError
from tttbridge.r import RError
from tttbridge.r.comparisons.table import EXACT, Check, Pair, closed, judge, run, to_frame, where_fitted
from tttbridge.r.session import OutOfScope


@pytest.mark.parametrize(
    ("pair", "ok"),
    [
        (Pair("", 1e6 + 5e-4, 1e6), True),
        (Pair("", 1e6 + 2e-3, 1e6), False),
        (Pair("", 1e-12, 0), True),
        (Pair("", 2e-12, 1e-12, unit=1e-12), False),
        (Pair("", [1e6, 1 + 1e-7], [1e6, 1]), False),
        (Pair("", [np.nan, np.inf], [np.nan, np.inf]), True),
        (Pair("", [1, np.nan], [1, 0]), False),
        (Pair("", 0, np.nan), False),
        (Pair("", 1e300, np.inf), False),
        (Pair("", -np.inf, np.inf), False),
        (Pair("", [1, 1], [1]), False),
        (Pair("", np.nextafter(0.5, 1), 0.5, EXACT), False),
        (Pair("", 0.4, 0.5, fault="known"), False),
        (Pair("", [], []), None),
        (Pair("", "bathtub", "bathtub"), True),
        (Pair("", "bathtub", "unimodal"), False),
    ],
)
def test_verdicts(pair, ok):
    assert judge("topic", "quantity", pair).ok is ok


def test_the_worst_element_is_shown():
    row = judge("topic", "quantity", Pair("", [[5, 2.5], [1, 4]], [[5, 2], [1, 4]]))
    assert (row.python, row.r, row.difference, row.tolerance, row.note) == (2.5, 2, 0.5, 2e-9, "1 of 4 values differ.")


def test_only_a_sparse_window_excuses_a_missing_fit():
    _, r = where_fitted([np.nan, np.nan, 3], np.array([1.0, 2, 3]), np.array([4, 6, 4]))
    np.testing.assert_array_equal(r, [np.nan, 2, 3])


def raising(error):
    def pairs():
        raise error

    return pairs


@pytest.mark.parametrize(
    ("error", "options", "ok"),
    [
        (DataError("no"), {}, False),
        (DataError("no"), {"in_r": lambda: 0.5}, False),
        (DataError("no"), {"in_r": raising(RError("no"))}, None),
        (DataError("no"), {"thin": True}, False),
        (TooFewFailuresError("no"), {}, False),
        (TooFewFailuresError("no"), {"thin": True}, None),
        (OutOfScope("no"), {}, None),
    ],
)
def test_python_may_refuse_only_what_r_refuses_or_the_manual_excludes(error, options, ok):
    (row,) = run(Check("topic", raising(error), **options))
    assert row.ok is ok


def test_missing_values_on_both_sides_are_not_a_comparison():
    blank, real = (judge("topic", "quantity", Pair("", value, value)) for value in (np.nan, 1))
    assert not to_frame(closed([blank]))["ok"].all()
    assert to_frame(closed([blank, real]))["ok"].all()


def test_a_quicker_check_stands_in_for_one_past_the_budget():
    quicker = Check("topic", lambda: [Pair("value", 1, 1)], seconds=1, variant="quick")
    check = Check("topic", lambda: [Pair("value", 1, 1)], seconds=9, quicker=quicker)
    assert [next(run(check, budget)).quantity for budget in (10, 5)] == ["topic: value", "topic (quick): value"]


def test_what_is_not_run_says_why():
    checks = [
        Check("skipped", raising(AssertionError), skip="absent"),
        Check("slow", raising(AssertionError), seconds=60),
        Check("refused by both", raising(DataError("a tie")), in_r=lambda: np.nan),
        Check("broken", raising(RError("R stopped"))),
    ]
    frame = to_frame(row for check in checks for row in run(check, budget=5))
    assert frame["ok"].tolist() == [pd.NA, pd.NA, pd.NA, False]
    for note, reason in zip(frame["note"], ["absent", "about 60 s", "a tie", "R stopped"], strict=True):
        assert reason in note
