import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tttbridge as tb

TABLE = pd.read_csv(Path(__file__).with_name("files") / "failure_modes.csv")


@pytest.fixture(scope="module")
def found():
    return tb.analyze(TABLE, mode="mode", n_resamples=499)


def test_each_mode_is_judged_on_all_units(found):
    rows = found.to_frame().set_index("group")
    for mode, row in rows.iterrows():
        alone = tb.analyze(TABLE.hours, TABLE["mode"] == mode, n_resamples=499, tests=False)
        assert (row.n, row.pvalue, row["shape"]) == (len(TABLE), alone.pvalue, alone.shape)
        assert row.rate == pytest.approx(alone.n_failures / TABLE.hours.sum())
        assert row.weibull_shape == pytest.approx(alone.weibull.shape) or alone.weibull.fits is False
        np.testing.assert_allclose(found.phases.query("group == @mode").rate, alone.phases.rate)
    assert rows.loc["board", "rate_lower"] < 1 / 3000 < rows.loc["board", "rate_upper"]
    assert (rows.loc["seal", "shape"], rows.loc["seal", "rank"]) == ("increasing", 1)


def test_shares_are_those_of_the_failures_in_each_stretch(found):
    for row in found.shares.itertuples():
        modes = TABLE["mode"][(TABLE.hours > row.start) & (TABLE.hours <= row.end) & (TABLE.status == "F")]
        exact = stats.binomtest(int((modes == row.group).sum()), len(modes))
        assert (row.share, row.lower, row.upper) == pytest.approx((exact.statistic, *exact.proportion_ci()))


def test_json_and_figure(found):
    content = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert content["comparison"] is None
    assert {row["group"] for row in content["phases"]} == {"board", "seal"}
    assert found.plot(style="bw").axes[1].get_ylabel() == "share of the failure rate"
    plt.close("all")


def test_a_rare_mode_still_has_a_rate():
    life = np.random.default_rng(0).exponential(size=40)
    found = tb.analyze(life, mode=["rare"] + ["usual"] * 39, n_resamples=99)
    rare = found.to_frame().iloc[0]
    assert rare["shape"] == "too few failures"
    assert rare.rate_upper == pytest.approx(stats.gamma.ppf(0.975, 2) / life.sum())


def test_modes_found_at_inspections_keep_a_constant_rate():
    rng = np.random.default_rng(0)
    lives = np.array([rng.exponential(2, 3000), rng.weibull(4, 3000)])
    upper = np.ceil(lives.min(axis=0) * 8) / 8
    table = pd.DataFrame({"lower": upper - 1 / 8, "upper": upper, "cause": np.where(lives[0] < lives[1], "a", "b")})
    rows = tb.analyze(table, lower="lower", upper="upper", mode="cause", n_resamples=199).to_frame()
    assert rows["shape"].tolist() == ["constant", "increasing"]
    assert rows.rate_lower[0] < 0.5 < rows.rate_upper[0]


def test_modes_and_groups_together_are_refused():
    with pytest.raises(tb.DataError, match="only one"):
        tb.analyze(TABLE.assign(site=np.arange(len(TABLE)) % 2), mode="mode", by="site")
