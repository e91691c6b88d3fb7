"""Numbers that the user reads, against the formulas of docs/methods worked out here in the plainest way."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tttbridge as tb
from tttbridge.common.multiplicity import adjusted
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.spacings import Spacings
from tttbridge.scalespace.regions import contrast_windows

QUICK = {"n_resamples": 199}
LIVES = np.random.default_rng(0).weibull(3, 60)


def test_dates_are_counted_in_julian_years():
    ended = pd.Timestamp("2000-01-01") + pd.to_timedelta([100, 300, 700, 1000, 1461], unit="D")
    table = pd.DataFrame({"installed": pd.Timestamp("2000-01-01"), "ended": ended})
    found = tb.ttt_sizer(table, installed="installed", ended="ended", unit="years", **QUICK)
    assert found.time[-1] == pytest.approx(4)


def test_the_default_grids_are_those_of_the_manual():
    of_lives, of_events = tb.ttt_sizer(LIVES, **QUICK), tb.rocof_sizer(np.sort(LIVES), end=2, **QUICK)
    assert of_lives.p == pytest.approx(np.linspace(0, 1, 101))
    assert of_lives.bandwidths == pytest.approx(np.geomspace(3 / 60, 0.5, 11))
    assert of_events.locations == pytest.approx(np.linspace(0, 2, 201))
    assert of_events.bandwidths == pytest.approx(np.geomspace(3 / 60, 0.5, 11) * 2 * np.sqrt(5))


def test_rounded_suspensions_are_read_both_ways():
    data = Lifetimes.of(np.array([1.0, 1, 2, 2, 3]), np.array([True, True, True, False, True]))
    assert Spacings.of(data).exposure.tolist() == [[5, 3, 1], [5, 2, 1]]


def test_a_share_of_the_failures_lies_at_the_age_that_reaches_it():
    ages = np.sort(np.random.default_rng(1).weibull(3, 100))
    found = tb.ttt_sizer(ages, **QUICK)
    assert found.time == pytest.approx(np.r_[0, ages])
    ends = found.regions[["start", "end"]].to_numpy().ravel()  # the windows of one direction end at failures
    assert found.shape == "increasing"
    assert np.abs(ends[:, None] - np.r_[0, ages]).min(axis=1) == pytest.approx(0, abs=1e-12)


def test_a_window_reaches_over_95_percent_of_its_weight():
    """The last of 100 cells against the first weighs the 99 edges between them alike: 2.5% is reached at the third."""
    low, centre, high = contrast_windows(np.r_[-1, np.zeros(98), 1], np.arange(101.0))
    assert (low, centre, high) == pytest.approx((2, 50, 98))


def test_a_jump_at_an_inspection_has_the_two_periods_for_its_range():
    alive = np.round(1e5 * np.exp(-np.r_[0, np.cumsum(np.repeat([0.02, 0.1], 4))]))
    upper = np.r_[10 * np.arange(1, 9), np.nan]
    table = pd.DataFrame({"lower": 10 * np.arange(9), "upper": upper, "units": -np.diff(alive, append=0)})
    found = tb.ttt_sizer(table, lower="lower", upper="upper", quantity="units", **QUICK)
    assert found.regions.to_numpy().tolist() == [["increasing", 30, 50]]


def test_a_long_wait_has_the_pvalue_of_the_manual():
    failures, stop, running = np.sort(np.random.default_rng(2).random(25)), 4.0, 30
    time = np.r_[failures, np.full(running, stop)]
    wait, last_20 = running * (stop - failures[-1]), np.ptp([np.minimum(time, age).sum() for age in failures[[4, -1]]])
    found = tb.ttt_sizer(time, time < stop, **QUICK)
    assert found.pvalue == pytest.approx((1 + wait / last_20) ** -20 / 0.02, rel=1e-9, abs=0)


def test_phases_count_the_time_from_entry():
    entry = LIVES * np.random.default_rng(3).uniform(0, 0.5, len(LIVES))
    phases = tb.analyze(pd.DataFrame({"time": LIVES, "entry": entry}), entry="entry", tests=False, **QUICK).phases
    for row in phases.itertuples():
        assert row.failures == np.sum((row.start < LIVES) & (row.end >= LIVES))
        assert row.exposure == pytest.approx(np.sum(LIVES.clip(row.start, row.end) - entry.clip(row.start, row.end)))


def test_chosen_phases_have_the_intervals_of_the_manual():
    found = tb.analyze(LIVES, tests=False, **QUICK)
    failures, exposure = found.phases["failures"].to_numpy(), found.phases["exposure"].to_numpy()
    share = np.maximum((failures + 1) / (failures.sum() + 1), exposure / exposure.sum())
    bonferroni = stats.norm.isf(0.05 / (2 * (2 * len(share) + 1)))
    tail = stats.norm.sf(np.sqrt(bonferroni**2 + 1.1 * (1 - np.log(share))))
    assert found.shape == "increasing"
    assert found.phases["lower"].to_numpy() == pytest.approx(stats.gamma.ppf(tail, failures) / exposure)
    assert found.phases["upper"].to_numpy() == pytest.approx(stats.gamma.isf(tail, failures + 0.5) / exposure)


def test_overdispersed_counts_widen_their_phases():
    counts = np.tile([10, 30], 10)
    table = pd.DataFrame({"month": np.arange(20), "failures": counts})
    found = tb.analyze_events(table, time="month", counts="failures", **QUICK)
    first, dispersion = found.phases.iloc[0], found.sizer.dispersion
    tail = stats.norm.sf(stats.t.isf(0.05 / 10, 1 + 18 * 17 / 35))
    assert found.shape == "constant"
    assert dispersion > 10
    assert first["lower"] == pytest.approx(
        stats.gamma.ppf(tail, first.failures / dispersion) * dispersion / first.exposure
    )


@pytest.mark.parametrize(("options", "quantile"), [({}, 1.959964), ({"alpha": 0.1}, 1.644854)])
def test_the_mcf_band_has_the_level_that_it_claims(options, quantile):
    """After its k-th failure, one system's function is k with the standard error sqrt(k)."""
    band, k = tb.mcf([1, 3, 4, 8], end=9, **options).to_frame(), np.arange(1, 5)
    assert band["lower"].to_numpy() == pytest.approx(k * np.exp(-quantile / np.sqrt(k)))
    assert band["upper"].to_numpy() == pytest.approx(k * np.exp(quantile / np.sqrt(k)))


def test_the_overall_pvalue_pays_for_the_number_of_tests():
    """Tests with asymptotic p-values are combined by Bonferroni's inequality."""
    table = tb.exponentiality_tests(LIVES**2.3, tests=["gini", "moran", "co"], method="asymptotic")
    assert table["pvalue"].min() < 1 / 3
    assert table.attrs["overall_pvalue"] == pytest.approx(3 * table["pvalue"].min())


def test_the_test_of_shape_1_is_the_likelihood_ratio_test():
    lives = LIVES**2.5
    fit = tb.fit_weibull(lives)
    gain = fit.distribution.logpdf(lives).sum() - stats.expon(scale=lives.mean()).logpdf(lives).sum()
    assert fit.pvalue == pytest.approx(stats.chi2.sf(2 * gain, 1))


def test_a_groups_rate_has_garwoods_interval():
    first = tb.compare(LIVES, by=np.repeat(["a", "b"], 30), **QUICK).groups.iloc[0]
    bounds = stats.chi2.ppf([0.025, 0.975], [60, 62]) / 2 / LIVES[:30].sum()
    assert [first["rate_lower"], first["rate_upper"]] == pytest.approx(bounds)


def test_a_ratios_interval_ends_where_coxs_likelihood_has_dropped():
    in_first = np.arange(60) < 30
    first = tb.compare(LIVES, by=np.where(in_first, "a", "b"), **QUICK).groups.iloc[0]

    def loglik(ratio):
        risk = np.where(in_first, ratio, 1.0)
        return sum(np.log(own / risk[age <= LIVES].sum()) for age, own in zip(LIVES, risk, strict=True))

    for bound in ("ratio_lower", "ratio_upper"):
        assert 2 * (loglik(first["ratio"]) - loglik(first[bound])) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-4)


def test_holms_method():
    assert adjusted(np.array([0.04, 0.01, 0.03, 0.5]), "holm") == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_a_ratio_is_a_phases_rate_over_that_of_the_one_before():
    phases = tb.analyze(LIVES, tests=False, **QUICK).phases
    rates = (phases["failures"] / phases["exposure"]).to_numpy()
    assert phases["ratio"].to_numpy()[1:] == pytest.approx(rates[1:] / rates[:-1])


def test_withdrawals_are_at_risk_for_half_of_their_period():
    """Failures are so rare here that the time on test is that of the survivors and the withdrawals alone."""
    table = pd.DataFrame({"age": [1, 2, 3, 4], "failures": 5, "withdrawn": 20_000})
    table["at_risk"] = 100_000 - 20_005 * np.arange(4)
    phases = tb.analyze(table, time="age", counts="failures", time_at="end", **QUICK).phases
    assert phases["exposure"].sum() == pytest.approx(90_000 + 70_000 + 50_000 + 30_000, rel=1e-3)
