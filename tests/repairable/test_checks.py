import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import cramervonmises, kstest

import tttbridge as tb

LIGHT = {"grid": 21, "bandwidths": 5, "n_resamples": 199}


def test_the_gaps_are_rescaled_within_each_system():
    """The failures are symmetric about the middle, so the widest estimate is flat."""
    times = np.array([1.01, 4.52, 5.48, 8.99, 3.33, 6.67])
    found = tb.poisson_check(times, system=[1, 1, 1, 1, 2, 2], end=10, bandwidth=9e4)
    gaps = np.r_[-4 * np.log1p(-np.diff(times[:4], prepend=0) / 10), -2 * np.log1p(-np.diff(times[4:], prepend=0) / 10)]
    assert_allclose(found.to_frame()["gap"], np.sort(gaps), rtol=1e-6)
    assert found.statistic == pytest.approx(cramervonmises(gaps, "expon").statistic)


def test_p_values_are_uniform_for_a_poisson_fleet_with_a_trend():
    rng, ends = np.random.default_rng(0), np.linspace(0.5, 1, 8)
    multiplier, pvalues = np.tile([1, 2], 4), []
    for _ in range(150):
        system = np.repeat(range(8), rng.poisson(12 * multiplier * ends**2))
        fleet = {"system": system, "end": dict(enumerate(ends)), "multiplier": dict(enumerate(multiplier))}
        found = tb.poisson_check(np.sqrt(rng.random(len(system))) * ends[system], **fleet, n_resamples=19, rng=rng)
        pvalues.append([found.pvalue, found.heterogeneity_pvalue])
    assert kstest(np.array(pvalues) - rng.random((150, 2)) / 20, "uniform").pvalue.min() > 0.001


def test_records_ended_by_their_third_failure_pass():
    times = np.random.default_rng(0).standard_exponential((1000, 3)).cumsum(axis=1)
    assert tb.poisson_check(times.ravel(), system=np.repeat(range(1000), 3), n_resamples=99).pvalue > 0.01


@pytest.mark.parametrize(("shape", "words"), [(0.3, "they cluster"), (4, "more evenly spaced")])
@pytest.mark.parametrize("n", [150, 8000])
def test_renewal_processes_are_told_from_poisson_ones(shape, words, n):
    found = tb.poisson_check(np.random.default_rng(0).standard_gamma(shape, n).cumsum(), n_resamples=99)
    assert found.pvalue == 0.01 and words in " ".join(found.notes)
    assert len(found.to_frame()) == min(n, 5000) - 1


def test_rounding_is_not_taken_for_clustering():
    assert tb.poisson_check(np.random.default_rng(0).integers(1, 200, 1000), end=200).pvalue > 0.01


def test_the_poisson_verdict_warns_when_worse_systems_leave_early():
    fleet = tb.simulate_poisson_process(20, np.repeat([0.5, 1], 5), multiplier=np.repeat([4, 1], 5))
    unaware = fleet.drop(columns="multiplier")
    found = tb.rocof_sizer(unaware, assume="poisson", **LIGHT)
    assert found.shape == "decreasing" and "better or worse systems enter or leave" in found.notes[-1]
    assert not tb.rocof_sizer(unaware, assume="poisson", check=False, **LIGHT).notes
    assert tb.trend_tests(unaware).table["pvalue"].min() > 0.01
    assert tb.rocof_sizer(fleet, **LIGHT).pvalue > 0.01 and tb.poisson_check(fleet).heterogeneity_pvalue > 0.01


def test_overdispersed_counts_are_noted_and_a_steep_trend_is_not():
    rng = np.random.default_rng(0)
    assert (
        "overdispersed"
        in tb.rocof_sizer_counts(rng.negative_binomial(5, 0.2, 60), range(61), assume="poisson", **LIGHT).notes[0]
    )
    assert not tb.rocof_sizer_counts(rng.poisson(np.linspace(10, 3000, 60)), range(61), assume="poisson", **LIGHT).notes


def test_names_and_row_order_do_not_steer_the_draws():
    data = tb.datasets.load("valve_seats")
    first, second = (tb.poisson_check(each) for each in (data, data.sample(frac=1, random_state=0)))
    assert (first.pvalue, first.heterogeneity_pvalue) == (second.pvalue, second.heterogeneity_pvalue)


def test_failures_that_only_end_their_records_cannot_be_checked():
    with pytest.raises(tb.DataError, match="besides those that end a record"):
        tb.poisson_check(range(1, 9), system=range(8))
