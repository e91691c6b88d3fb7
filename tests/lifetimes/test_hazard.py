import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tttbridge as tb
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.burn_in import burn_in_advice
from tttbridge.lifetimes.hazard import hazard

BRAKES = tb.datasets.load("tractor_brakes")


def test_the_grid_is_kept_and_unobserved_ages_get_no_rate():
    found = hazard(BRAKES, grid=[3000, 500, 1e6])
    assert found.time.tolist() == [3000, 500, 1e6]
    assert found.rate[0] > found.upper[1] > found.rate[1] > found.lower[1] > 0
    assert np.isnan(found.rate[2])
    assert "outside the ages observed" in repr(found)
    assert len(hazard(BRAKES, grid=12).to_frame()) == 12


@pytest.mark.parametrize("grid", [[], ["a"], [1, -2], [np.nan], [[1, 2]]])
def test_a_bad_grid_is_refused(grid):
    with pytest.raises(tb.DataError, match="grid"):
        hazard(BRAKES, grid=grid)


def test_the_phases_are_those_of_the_analysis():
    found = hazard(BRAKES)
    pd.testing.assert_frame_equal(found.phases, tb.analyze(BRAKES, tests=False).phases)
    assert len(json.loads(json.dumps(found.to_dict(), allow_nan=False))["phases"]) == len(found.phases)


def test_plots_draw_on_the_axes_given():
    for found in (hazard(BRAKES), tb.fit_weibull(BRAKES), tb.age_replacement(BRAKES, cost_ratio=5)):
        _, ax = plt.subplots()
        assert found.plot(ax=ax, unit="$^$", style="bw") is ax
        ax.figure.canvas.draw()
        assert "$^$" in ax.get_xlabel()
        plt.close(ax.figure)


def burn_in(life, limit=np.inf):
    data = Lifetimes.of(np.minimum(life, limit), life < limit)
    return burn_in_advice(data, tb.ttt_sizer(data).regions, hazard(data).phases)


def test_a_burn_in_ends_at_a_step_and_removes_the_units_that_fail_by_then():
    life = np.interp(np.random.default_rng(0).exponential(size=2000), [0, 0.24, 50.24], [0, 48, 100_048])
    advice = burn_in(life, 1000)
    assert advice.time == pytest.approx(48, abs=4)
    assert advice.removed == pytest.approx(np.mean(life <= advice.time), abs=0.005)
    assert advice.removed_interval[0] < -np.expm1(-0.005 * advice.time) < advice.removed_interval[1]
    assert advice.sentence("hours").startswith("Burn-in to about age 4")


def test_a_burn_in_catches_nine_in_ten_weak_units():
    rng = np.random.default_rng(1)
    advice = burn_in(np.where(rng.random(20_000) < 0.02, 10, 1e5) * rng.exponential(size=20_000), 500)
    assert -np.expm1(-advice.time / 10) == pytest.approx(0.9, abs=0.05)


def test_no_burn_in_for_a_rate_that_rises_or_never_settles():
    rng = np.random.default_rng(2)
    assert burn_in(rng.weibull(2, 200)) is None
    assert "no remedy" in burn_in(rng.weibull(0.5, 200)).sentence()
