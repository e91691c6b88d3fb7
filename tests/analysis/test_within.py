import itertools
import json
from dataclasses import fields, replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tttbridge as tb
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.strata.cells import UnitCells
from tttbridge.rates.strata.trend import trend

QUICK = {"n_resamples": 199}
MEANS = np.repeat([0.2, 0.7, 3], 150)


def test_a_mixture_falls_but_not_within_its_groups():
    life = np.random.default_rng(0).exponential(MEANS)
    pooled, found = tb.analyze(life, tests=False, **QUICK), tb.analyze(life, within=MEANS, **QUICK)
    assert (pooled.shape, found.shape) == ("decreasing", "constant")
    assert any("within=" in note for note in pooled.notes)
    assert {field.name for field in fields(pooled) if field.name[0] != "_"} <= found.to_dict().keys()
    assert found.phases.columns.tolist() == pooled.phases.columns.tolist()
    assert found.to_frame().columns.tolist() == pooled.to_frame().columns.tolist()
    assert found.phases.ratio_lower[1] < 1 < found.phases.ratio_upper[1]
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["n_groups"] == 3
    assert len(found.plot().axes) >= 3
    plt.close("all")


def test_wear_out_that_the_mixture_hides_is_found_and_measured():
    life = MEANS * np.random.default_rng(0).weibull(1.4, len(MEANS))
    found = tb.analyze(life, within=MEANS, **QUICK)
    assert found.shape == "increasing"
    assert tb.ttt_sizer(life, **QUICK).shape != "increasing"
    middle = found.rate[found.rate.time.between(0.05, 2)]
    assert np.polyfit(np.log(middle.time), np.log(middle.rate), 1)[0] == pytest.approx(0.4, abs=0.15)


def test_a_step_in_many_pairs_gets_its_ratio():
    rng = np.random.default_rng(0)
    reached = rng.exponential(np.repeat(rng.lognormal(size=1500), 2))
    life = np.where(reached < 0.5, reached, 0.5 + (reached - 0.5) / 3)
    found = tb.analyze(life, within=np.arange(3000) // 2, **QUICK)
    first, last = found.phases.iloc[0], found.phases.iloc[-1]
    assert found.shape == "increasing"
    assert last.rate / first.rate == pytest.approx(3, rel=0.3)


def test_the_trend_of_small_strata_is_the_literal_sum_over_pairs():
    rng, stratum = np.random.default_rng(0), np.arange(3000) // 3
    entry = rng.random(3000) * (rng.random(3000) < 0.3)
    data = replace(Lifetimes.of(entry + rng.weibull(1.2, 3000), rng.random(3000) < 0.8, entry), label=stratum)
    cells = UnitCells.of(data, np.array([0, 0.3, 1, 2, data.time.max()]))
    older, sums = np.subtract.outer(cells.scores, cells.scores), np.zeros(1000)
    for first, second in itertools.permutations(range(3), 2):
        sums += np.einsum("kl,ks,ls->s", older, cells.failures[:, first::3], cells.exposure[:, second::3])
    # With so many strata the variance is all but their own scatter.
    assert trend(cells, 0, 4).score == pytest.approx(sums.sum() / np.sqrt(sums @ sums), rel=0.02)


def test_many_small_censored_strata_show_no_false_trend():
    rng, stratum = np.random.default_rng(0), np.arange(20_000) // 2
    level = np.repeat(rng.lognormal(size=10_000), 2)
    entry = (level < 1) * rng.random(20_000)
    life, limit = entry + rng.exponential(1 / level), entry + np.where(level > 2, 0.3, 1.5)
    assert tb.analyze(np.minimum(life, limit), life < limit, entry, within=stratum, **QUICK).shape == "constant"


def test_pvalues_are_uniform():
    rng, means = np.random.default_rng(0), MEANS[::3]
    pvalues = [tb.analyze(rng.exponential(means), within=means, n_resamples=99).pvalue for _ in range(60)]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


@pytest.mark.parametrize(("shape", "verdict"), [(1, "constant"), (3, "increasing"), (0.6, "decreasing")])
def test_groups_on_their_own_schedules(shape, verdict):
    group = np.repeat([0, 1, 2], 1000)
    life = np.random.default_rng(0).exponential(np.array([0.3, 1, 3])[group]) ** (1 / shape)
    step = np.array([0.2, 0.5, 0.3])[group]
    upper = step * np.ceil(life / step)
    table = pd.DataFrame({"lower": np.minimum(upper - step, 3), "upper": np.where(life < 3, upper, np.nan)}).round(9)
    assert tb.analyze(table.assign(lot=group), lower="lower", upper="upper", within="lot", **QUICK).shape == verdict


def test_unit_and_row_order_do_not_matter():
    rng = np.random.default_rng(0)
    life, order = rng.exponential(MEANS), rng.permutation(len(MEANS))
    found, other = tb.analyze(life, within=MEANS, **QUICK), tb.analyze(60 * life[order], within=MEANS[order], **QUICK)
    assert other.pvalue == found.pvalue
    np.testing.assert_allclose(60 * other.phases.upper, found.phases.upper, rtol=1e-6)


def test_units_alone_in_their_groups_are_named_or_refused():
    life = np.random.default_rng(0).exponential(size=40)
    assert "3 units alone" in " ".join(tb.analyze(life, within=np.minimum(np.arange(40), 3), **QUICK).notes)
    with pytest.raises(tb.DataError, match="larger groups"):
        tb.analyze(life, within=np.arange(40))
