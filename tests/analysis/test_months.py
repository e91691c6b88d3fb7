"""Dates known to the month give ages of 28 to 31 days, 59 to 62 and so on, which are no bursts of failures."""

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.data.ties import near_lattice, tie_resolution


def month(days):
    return pd.Series(pd.Timestamp("2019-01-01") + pd.to_timedelta(days, "D")).dt.to_period("M").dt.start_time


def warranty(rng, shape, n=400):
    sold = rng.uniform(0, 900, n)
    failed = sold + 300 * rng.weibull(shape, n)
    return pd.DataFrame({"installed": month(sold), "failure date": month(failed).where(failed < 1461)})


@pytest.mark.parametrize("unit", [1, 24, 1 / 365.25])
def test_the_step_is_a_month_in_any_unit(unit):
    table = warranty(np.random.default_rng(0), 1).dropna()
    ages = (table["failure date"] - table["installed"]).dt.days.to_numpy(float)
    assert tie_resolution(ages * unit) == pytest.approx(365.25 / 12 * unit, rel=0.005)


@pytest.mark.parametrize("mean", [5, 50, 500])
def test_plain_rounding_shows_no_coarser_lattice(mean):
    rng = np.random.default_rng(0)
    assert not any(near_lattice(np.round(rng.exponential(mean, 30))) for _ in range(200))


def test_a_constant_rate_stays_constant_and_aging_shows():
    rng = np.random.default_rng(0)
    found = [
        tb.analyze(warranty(rng, 1), as_of="2022-12-31", cost_ratio=5, tests=False, n_resamples=199) for _ in range(20)
    ]
    assert sum(one.shape != "constant" for one in found) <= 3
    assert "near steps of 30.4" in " ".join(found[0].notes)
    assert sum(one.replacement.pays for one in found) <= 3
    assert tb.analyze(warranty(rng, 2), as_of="2022-12-31", tests=False).shape == "increasing"


def test_events_known_to_the_month_show_no_ripple():
    rng, window = np.random.default_rng(0), {"start": "2019-01-01", "end": "2022-12-31", "n_resamples": 199}
    logs = [pd.DataFrame({"date": month(rng.uniform(0, 1461, 2000))}) for _ in range(10)]
    assert sum(tb.analyze_events(log, **window).shape != "constant" for log in logs) <= 2
