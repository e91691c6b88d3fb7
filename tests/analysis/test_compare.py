import json
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tttbridge as tb

FILES = Path(__file__).with_name("files")
QUICK = {"n_resamples": 199}
TIME = np.array([3, 5, 5, 7, 9, 9, 12, 14, 2, 5, 6, 9, 9, 10, 15, 1, 4, 4, 5, 8, 11, 0])
EVENT = np.array([1, 1, 0, 1, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1])
ENTRY = np.array([0, 1, 2, 0, 4, 5, 0, 9, 0, 0, 3, 6, 0, 2, 8, 0, 1, 0, 4, 0, 7, 0])
GROUP = np.repeat([1, 2, 3], [8, 7, 7])


def inspected(life, step, group, last=1.5):
    upper, end = step * np.ceil(life / step), step * np.floor(last / step)
    bounds = {"lower": np.where(life <= end, upper - step, end), "upper": np.where(life <= end, upper, np.nan)}
    return pd.DataFrame(bounds).round(9).assign(lot=group)


def systems(rng, levels, group):
    system = np.repeat(np.arange(len(levels)), rng.poisson(levels))
    table = pd.DataFrame({"system": np.r_[system, np.arange(len(levels))]})
    table["time"] = np.r_[rng.random(len(system)), np.ones(len(levels))]
    return table.assign(event=table.index < len(system), site=np.asarray(group)[table.system])


def test_logrank_equals_survdiff_with_ties_and_a_zero():
    # R 4.2.2: survdiff(Surv(time, event) ~ group)
    assert tb.compare(TIME, EVENT, by=GROUP, **QUICK).logrank_pvalue == pytest.approx(0.239541822071, rel=1e-9)


def test_logrank_with_late_entry_equals_the_exact_score_test_of_coxph():
    found = tb.compare(TIME[:-1], EVENT[:-1], ENTRY[:-1], by=GROUP[:-1], **QUICK)
    assert found.logrank_pvalue == pytest.approx(stats.chi2.sf(1.75328685529, 2), rel=1e-9)


def test_logrank_of_many_groups_in_separate_sets_is_the_literal_quadratic_form():
    rng = np.random.default_rng(0)
    group = rng.integers(0, 12, 300)
    entry = 50.0 * (group >= 8)
    time, event = entry + rng.exponential(size=300).round(1) + 0.1, rng.random(300) < 0.8
    excess, covariance = np.zeros(12), np.zeros((12, 12))
    for age in np.unique(time[event]):
        at_risk = np.bincount(group[(entry < age) & (age <= time)], minlength=12)
        deaths, share = np.bincount(group[event & (time == age)], minlength=12), at_risk / at_risk.sum()
        spread = deaths.sum() * (at_risk.sum() - deaths.sum()) / max(at_risk.sum() - 1, 1)
        excess += deaths - deaths.sum() * share
        covariance += spread * (np.diag(share) - np.outer(share, share))
    literal = stats.chi2.sf(excess @ np.linalg.pinv(covariance, 1e-10) @ excess, 10)
    assert tb.compare(time, event, entry, by=group, **QUICK).logrank_pvalue == pytest.approx(literal, rel=1e-8)


def test_two_groups_with_constant_rates():
    found = tb.compare(pd.read_csv(FILES / "two_groups.csv"), by="fuel", **QUICK)
    rows = found.to_frame()
    assert rows.rate[0] / rows.rate[1] == pytest.approx(2.95, abs=0.005)
    assert rows.ratio.tolist() == pytest.approx([2.775392203, 1 / 2.775392203], rel=1e-6)  # R's coxph
    assert rows.ratio_lower[0] < 2.95 < rows.ratio_upper[0]
    assert found.regions[["group", "direction"]].to_numpy().tolist() == [["A", "higher"], ["B", "lower"]]
    assert "A fails about 2.8 times as often as B" in found.headline()
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["groups"][1]["rank"] == 2
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
    ax = plt.subplots()[1]
    assert found.plot(ax=ax, style="bw") is ax
    plt.close("all")


def test_crossing_rates_are_found_and_placed():
    rng = np.random.default_rng(0)
    life = np.r_[rng.weibull(0.7, 400), 1.1 * rng.weibull(1.4, 400)]
    found = tb.compare(life, by=np.repeat(["early", "late"], 400), **QUICK)
    first, second = found.regions.query("group == 'early'").itertuples()
    crossing = (0.5 * 1.1**1.4) ** (1 / 0.7)
    assert (first.direction, second.direction) == ("higher", "lower")
    assert first.start < crossing < second.end
    assert first.end <= second.start
    assert first.ratio_lower > 1 > second.ratio_upper
    assert "depends on the age" in found.headline()


def test_a_late_difference_is_headlined_with_its_ages():
    rng = np.random.default_rng(0)
    life = rng.exponential(size=4000)
    life[:2000] = np.where(life[:2000] < 1, life[:2000], 1 + (life[:2000] - 1) / 6)
    found = tb.compare(life, by=np.repeat(["old", "new"], 2000), **QUICK)
    (region,) = found.regions.query("direction == 'higher'").itertuples()
    assert region.group == "old"
    assert 0.6 < region.start < 1.2
    assert "between age" in found.headline()


def test_groups_are_compared_and_ranked_at_like_ages():
    rng = np.random.default_rng(0)
    life = np.r_[(rng.exponential(size=3000) / 2) ** (1 / 3), rng.weibull(3, 3000)]
    limit = np.repeat([0.4, np.inf], 3000)
    rows = tb.compare(np.minimum(life, limit), life < limit, by=np.repeat(["young", "aged"], 3000), **QUICK).groups
    young, aged = rows.iloc[1], rows.iloc[0]
    assert young.rate_upper < aged.rate_lower
    assert young["rank"] == 1
    assert young.ratio_lower < 2 < young.ratio_upper


def test_groups_that_share_no_ages_are_not_compared():
    life = np.random.default_rng(0).random(90)
    entry = np.repeat([0, 0, 5], 30)
    apart = tb.compare(life[30:] + entry[30:], entry=entry[30:], by=entry[30:], **QUICK)
    assert np.isnan([apart.pvalue, apart.logrank_pvalue, *apart.groups.ratio]).all()
    assert "cannot be compared" in apart.headline()
    assert apart.to_dict()["pvalue"] is None
    three = tb.compare(life + entry, entry=entry, by=np.repeat([1, 2, 3], 30), **QUICK)
    two = tb.compare(life[:60], by=np.repeat([1, 2], 30), **QUICK)
    assert three.logrank_pvalue == pytest.approx(two.logrank_pvalue)
    assert three.groups["rank"].isna().tolist() == [False, False, True]


def test_a_group_without_failures_gets_intervals():
    life = np.random.default_rng(0).exponential(size=30)
    rows = tb.compare(np.r_[life, np.full(20, 2.0)], np.arange(50) < 30, by=np.arange(50) >= 30, **QUICK).groups
    assert rows.loc[1, ["rate", "rate_lower", "ratio", "ratio_lower"]].tolist() == [0, 0, 0, 0]
    assert rows.rate_upper[1] == pytest.approx(-np.log(0.025) / 40)
    assert rows.ratio_upper[1] == pytest.approx(1 / rows.ratio_lower[0], rel=1e-5)
    assert 0 < rows.ratio_upper[1] < 0.2


def test_four_failures_in_one_of_two_like_groups_are_no_proof():
    # The chance is 1/8. Ties make the true variance a little less than the simulated one, which must not tip it.
    time, event = np.r_[1, 1, 2, 3, np.full(196, 4.0)], np.arange(200) < 4
    assert tb.compare(time, event, by=np.arange(200) < 100).pvalue > 0.05


def test_unit_order_and_counts_do_not_matter():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"age": rng.exponential(size=60), "failed": rng.random(60) < 0.7, "lot": np.arange(60) % 3})
    table["qty"] = np.where(table.failed, 1, rng.integers(1, 5, 60))
    counted = tb.compare(table, "failed", time="age", quantity="qty", by="lot", **QUICK)
    listed = table.loc[table.index.repeat(table.qty)].sample(frac=1, random_state=0)
    other = tb.compare(1000 * listed.age.to_numpy(), listed.failed.to_numpy(), by=listed.lot.to_numpy(), **QUICK)
    assert other.pvalue == counted.pvalue
    np.testing.assert_allclose(other.groups.ratio_lower, counted.groups.ratio_lower, rtol=1e-6)
    np.testing.assert_allclose(1000 * other.groups.rate_upper, counted.groups.rate_upper)


def test_a_billion_units_cost_their_rows():
    table = pd.DataFrame({"age": [1.0, 2, 3, 3] * 2, "failed": [1, 1, 1, 0] * 2, "lot": list("aaaabbbb")})
    table["qty"] = [10**5] * 3 + [10**9] + [105_000] * 3 + [10**9]
    found = tb.compare(table, "failed", time="age", quantity="qty", by="lot", **QUICK)
    assert found.differ
    assert found.groups.ratio[1] == pytest.approx(1.05, abs=1e-3)


def test_pvalues_are_uniform_with_ties_late_entry_and_unequal_follow_up():
    rng, group, pvalues = np.random.default_rng(0), np.repeat([0, 1, 2], [15, 120, 50]), []
    for _ in range(80):
        entry = (group == 1) * rng.integers(0, 4, len(group))
        life, limit = np.ceil(np.hypot(entry, 5 * rng.weibull(2, len(group)))), np.array([4, 12, 7])[group]
        pvalues.append(tb.compare(np.minimum(life, limit), life <= limit, entry, by=group, n_resamples=99).pvalue)
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


@pytest.mark.parametrize("steps", [(0.25, 0.5), (0.3, 0.47)])
def test_schedules_that_differ_are_no_difference_and_hide_none(steps):
    rng, group = np.random.default_rng(0), np.repeat([0, 1], 2000)
    life, step = rng.weibull(2, 4000), np.array(steps)[group]
    assert not tb.compare(inspected(life, step, group), lower="lower", upper="upper", by="lot", **QUICK).differ
    found = tb.compare(
        inspected(life / np.sqrt(1 + group), step, group), lower="lower", upper="upper", by="lot", **QUICK
    )
    assert set(found.regions.query("group == 1").direction) == {"higher"}
    assert 1.6 < found.groups.ratio_lower[1] < 2 < found.groups.ratio_upper[1] < 2.5


def test_one_shared_inspection_gives_the_ratio_of_the_log_survivals():
    table = pd.DataFrame({"lower": [0, 2, 0, 2], "upper": [2, np.nan, 2, np.nan], "qty": [80, 20, 30, 70]})
    rows = tb.compare(table, lower="lower", upper="upper", quantity="qty", by=list("aabb"), **QUICK).groups
    assert rows.rate.tolist() == pytest.approx(-np.log([0.2, 0.7]) / 2, rel=1e-5)
    assert rows.ratio[0] == pytest.approx(np.log(0.2) / np.log(0.7), rel=0.01)


def test_rounding_in_one_group_is_no_difference():
    rng, group = np.random.default_rng(0), np.repeat([0, 1], 2000)
    life = np.ceil(2000 * rng.weibull(1.5, 4000))
    life = np.where((group == 1) & (life > 500), 1000 * np.rint(life / 1000), life)
    assert tb.compare(life, by=group, heaping=False, **QUICK).differ
    found = tb.compare(life, by=group, **QUICK)
    assert not found.differ
    assert "heaped" in found.notes[0]


def test_one_poor_system_does_not_condemn_its_group():
    rng, group = np.random.default_rng(0), np.repeat(["a", "b"], 8)
    table = systems(rng, np.r_[200, np.full(15, 20)], group)
    assert tb.compare(table, system="system", by="site", assume="poisson", **QUICK).differ
    found = tb.compare(table, system="system", by="site", **QUICK)
    assert not found.differ
    assert found.logrank_pvalue > 0.05
    assert found.groups.ratio_lower[0] < 1
    poor = tb.compare(systems(rng, rng.gamma(8, np.repeat([8, 2], 8)), group), system="system", by="site", **QUICK)
    assert poor.differ
    assert poor.groups.ratio_lower[0] < 4 < poor.groups.ratio_upper[0]


def test_overdispersed_counts_are_allowed_for():
    rng, called = np.random.default_rng(0), []
    table = pd.DataFrame({"month": np.tile(np.arange(24), 2), "hours": 100.0, "site": np.repeat(["a", "b"], 24)})
    reading = {"time": "month", "counts": "failures", "exposure": "hours", "by": "site"}
    for _ in range(20):
        table["failures"] = rng.poisson(rng.gamma(3, 10, 48))
        called.append([tb.compare(table, assume=assume, **reading, **QUICK).differ for assume in (None, "poisson")])
    allowing, poisson = np.sum(called, axis=0)
    assert allowing <= 4 < 15 <= poisson
    table["hours"] = np.repeat([100.0, 300.0], 24)
    assert tb.compare(table, **reading).regions.query("direction == 'higher'").group.unique().tolist() == ["a"]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"by": np.zeros(22)}, tb.DataError, "nothing to compare"),
        ({"by": None}, ValueError, "by must"),
        ({"by": GROUP[:5]}, tb.DataError, "by"),
        ({"by": GROUP, "alpha": 2}, ValueError, "alpha"),
        ({"by": GROUP, "assume": "poisson"}, ValueError, "needs system"),
        ({"by": GROUP, "system": GROUP, "entry": ENTRY}, ValueError, "entry cannot go with system"),
        ({"by": GROUP, "colour": 1}, TypeError, "colour"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        tb.compare(TIME, EVENT, **options)
