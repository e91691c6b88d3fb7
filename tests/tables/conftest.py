"""Simulated units, and ways to compare what was read with them."""

import numpy as np
import pandas as pd
import pytest

from tttbridge.tables.forms import lifetime_records
from tttbridge.tables.questions import Question


def _tally(frame):
    """The number of units for each entry, lower bound, time and status."""
    full = frame.assign(
        **{name: frame.get(name, usual) for name, usual in (("entry", 0), ("lower", frame["time"]), ("count", 1))}
    )
    keys = full[["entry", "lower", "time", "event"]].astype(float).round(6)
    counts = full["count"].groupby([keys[name] for name in keys]).sum()
    return counts[counts > 0].to_dict()


def _readings(table, options, depth):
    try:
        return [_tally(lifetime_records(table, **options).frame)]
    except Question as question:
        assert depth, question
        found = []
        for answer in (answer for answer in question.answers.values() if "exposure" not in answer):
            with_answer = options | answer
            try:
                found += _readings(table, with_answer, depth - 1)
            except (ValueError, AssertionError):
                continue  # a wrong answer may well be refused
        return found


@pytest.fixture
def reads_as():
    """Assert that a table gives the `expected` rows: at once, or through a question if it is `asked` about."""

    def check(table, expected, asked=False, **options):
        wanted = _tally(pd.DataFrame(expected))
        if not asked:
            assert _tally(lifetime_records(table, **options).frame) == wanted
            return
        with pytest.raises(Question):
            lifetime_records(table, **options)
        assert wanted in _readings(table, options, depth=2)

    return check


@pytest.fixture
def inspections():
    """120 units that were looked at on one schedule, as the reader should give them."""
    edges = np.array([0, 100, 250, 500, 1000, 2000.0])
    life = np.random.default_rng(1).exponential(900, 120)
    place, failed = np.searchsorted(edges, life), life <= edges[-1]
    return pd.DataFrame({"lower": edges[place - 1], "time": edges[np.minimum(place, 5)], "event": failed.astype(int)})
