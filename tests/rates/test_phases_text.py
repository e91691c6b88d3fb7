import decimal
import fractions
import json
import uuid

import numpy as np
import pandas as pd
import pytest

from tttbridge.common import wording
from tttbridge.common.rate_units import Axis, RateUnit
from tttbridge.common.result import plain
from tttbridge.rates.phases import find_phases
from tttbridge.rates.phases_text import headline, phase_lines, phase_table
from tttbridge.rates.tally import Tally

HOURS = Axis("age", "hours")


def told(failures, *rows, axis=HOURS):
    """Cells of 10 hours, each with an exposure of 10,000."""
    regions = pd.DataFrame(rows, columns=["direction", "start", "end"])
    cells = Tally(10.0 * np.arange(len(failures) + 1), np.array(failures, dtype=float), np.full(len(failures), 1e4))
    phases = find_phases(cells, regions)
    return phases, phase_lines(phases, regions, axis)


def test_a_step_is_told_with_its_rates_its_size_and_its_age():
    phases, lines = told([50] * 5 + [5] * 20, ("decreasing", 40, 70))
    assert lines == [
        "The rate falls from about 5 to 0.5 per 1,000 hours, tenfold (7.2 to 14), at about age 50 hours (40 to 60).",
        "The data show a fall somewhere between age 40 and 70 hours.",
    ]
    assert phase_table(phases, HOURS).iloc[1, [0, 1, -1]].tolist() == ["50 to 250", "100", "40 to 60"]


def test_a_sure_but_small_change_is_called_small():
    small, lines = told([10_000, 10_500], ("increasing", 0, 20))
    large, _ = told([10_000, 15_000], ("increasing", 0, 20))
    assert "small" in headline("increasing", 0.001, None, small)
    assert "small" not in headline("increasing", 0.001, None, large)
    assert lines[0].startswith("The rate rises by 5% (")


@pytest.mark.parametrize(
    ("failures", "opening", "allowed"),
    [(3, "Cannot tell", "times what it was before"), (100, "Constant", "31% lower to 45% higher")],
)
def test_no_evidence_says_what_the_data_still_allow(failures, opening, allowed):
    phases, lines = told([failures, failures])
    assert headline("constant", 0.5, None, phases).startswith(opening)
    assert allowed in lines[1]


@pytest.mark.parametrize(("failures", "words"), [([0, 30], "at least"), ([10, 14], "by an uncertain amount")])
def test_a_size_that_the_data_do_not_bound_is_not_stated(failures, words):
    assert words in told(failures, ("increasing", 0, 20))[1][0]


def test_many_turns_fit_in_a_few_lines():
    rows = [("increasing" if i % 2 else "decreasing", 10 * i + 5, 10 * i + 15) for i in range(9)]
    phases, lines = told([200, 20] * 5, *rows)
    assert len(phases) == 10 and len(lines) == 5
    assert "6 more changes" in lines[3]


def test_dates_stand_in_for_times():
    axis = Axis("time", "days", "system", lambda day: f"day {day:.0f}")
    assert "between day 0 and day 20" in told([10, 50], ("increasing", 0, 20), axis=axis)[1][-1]


@pytest.mark.parametrize(
    ("rates", "unit", "per", "said"),
    [
        ([0.005, 0.0005], "hours", "", "5 per 1,000 hours"),
        ([0.001, 0.2], "years", "", "0.1% per year"),
        ([2e-6], "miles", "", "2 per million miles"),
        ([3.0], "", "", "3 per time unit"),
        ([0.004], "thousands of cycles", "", "0.4 per 100,000 cycles"),
        ([0.07], "days", "system", "7 per system per 100 days"),
        ([0, 0.02], "months", "exposure", "0 per 100 units of exposure"),
    ],
)
def test_rates_come_in_round_units(rates, unit, per, said):
    found = RateUnit.suiting(rates, unit, per)
    assert f"{found.number(rates[0])} {found.text}" == said


def test_thousands_get_their_comma_whatever_the_digits():
    assert [wording.number(9941.26, digits) for digits in (3, 4, 5)] == ["9,941", "9,941", "9,941.3"]
    assert [wording.number(value) for value in (999.7, -1234, -999, -0.5)] == ["1,000", "-1,234", "-999", "-0.5"]


def test_labels_of_any_type_survive_the_json():
    long = "1234567890123456789.5"
    labels = [decimal.Decimal(text) for text in ("1.50", long, "NaN")] + [fractions.Fraction(1, 2), uuid.UUID(int=0)]
    assert json.loads(json.dumps(plain(labels), allow_nan=False)) == [1.5, long, None, 0.5, str(uuid.UUID(int=0))]
