"""The analysis of one fleet: its phases, its text and its figure."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tttbridge as tb

QUICK = {"n_resamples": 199}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_phases_hold_all_failures_and_exposure_and_reach_the_json():
    fleet = tb.datasets.load("lhd_hydraulic")
    found = tb.analyze_events(fleet, **QUICK)
    phases = found.phases
    assert_allclose(phases[["failures", "exposure"]].sum(), [152, fleet.groupby("system")["time"].max().sum()])
    assert_allclose(phases["rate"], phases["failures"] / phases["exposure"])
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["phases"][-1]["ratio"] > 1
    assert "MIL-HDBK" not in found.summary() and "MIL-HDBK" in tb.analyze_events(fleet, tests=True, **QUICK).summary()


def test_intervals_widen_with_the_dispersion_of_counts():
    counts = pd.DataFrame({"week": range(60), "n": np.random.default_rng(0).negative_binomial(10, 0.2, 60)})
    default, poisson = (tb.analyze_events(counts, counts="n", assume=each, **QUICK) for each in (None, "poisson"))
    assert default.shape == "constant" and 3 < default.sizer.dispersion < 8
    assert poisson.settings["assume"] == "poisson" and poisson.sizer.dispersion == 1
    half = default.phases.iloc[0]
    assert np.log(half["upper"] / half["lower"]) > 2 * 2.5 * np.sqrt(3 / half["failures"])


def test_phases_leave_out_what_membership_does():
    fleet = tb.simulate_poisson_process(30, np.repeat([0.5, 1], 5), multiplier=np.repeat([4, 1], 5))
    found = tb.analyze_events(fleet.drop(columns="multiplier"), **QUICK)
    later = found.phases.iloc[1]
    assert found.shape == "constant" and later["ratio_lower"] < 1 < later["ratio_upper"]
    assert any("only because its members change" in line for line in found.findings())
    assert_allclose(found.phases["exposure"].sum(), 7.5)


def test_dated_phases_have_dates():
    days = np.sort(np.random.default_rng(0).integers(1, 700, 80))
    log = pd.DataFrame({"date": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, unit="D")})
    found = pickle.loads(pickle.dumps(tb.analyze_events(log, start="2020-01-01", end="2021-12-31", **QUICK)))
    assert (found.phases["start_date"].iloc[0], found.phases["end_date"].iloc[-1]) == ("2020-01-01", "2021-12-31")
    found.plot().canvas.draw()


@pytest.mark.parametrize(("name", "shown"), [("grampus", False), ("lhd_hydraulic", True)])
def test_the_number_at_risk_is_drawn_only_if_it_changes(name, shown):
    found = tb.analyze_events(tb.datasets.load(name), **QUICK)
    for figure in (found.plot(), found.sizer.plot()):
        assert any("at risk" in ax.get_ylabel() for ax in figure.axes) == shown


def test_observed_rates_lie_under_the_curves():
    figure = tb.rocof_sizer_counts([4, 9, 2], [0, 2, 3, 7], [8, 3, 4], **QUICK).plot()
    assert_allclose(figure.axes[0].patches[0].get_data().values, [0.5, 3, 0.5])
    ax = plt.subplots()[1]
    assert tb.mcf(tb.datasets.load("valve_seats")).plot(ax=ax) is ax.figure and ax.lines
