"""Null laws and critical values, against simulation, SciPy and the trend-change paper's tables."""

import numpy as np
import pytest
from scipy import stats

import tttbridge as tb
from tttbridge.exponentiality import laws
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.catalogue import CATALOGUE

SMOOTH = [name for name, test in CATALOGUE.items() if test.law and name not in ("aarset", "idmttf", "dimttf")]


@pytest.fixture(scope="module")
def null():
    return Batch(np.sort(np.random.default_rng(1).exponential(size=(2500, 260))))


@pytest.mark.parametrize("name", SMOOTH)
def test_closed_form_pvalues_are_uniform(name, null):
    test = CATALOGUE[name]
    law = test.law(null.n, **test.tuning(null.n, {}))
    below = np.array([law.tails(value)[0] for value in test.statistic(null)])
    # Simulation error is at most 0.04 (p = 0.001); uncorrected means give 0.09 for ahsanullah and rossberg.
    assert stats.kstest(below, "uniform").statistic < 0.06
    assert np.mean(abs(below - 0.5) > 0.45) == pytest.approx(0.1, abs=0.024)


def test_aarsets_law_equals_simulation():
    n, samples = 8, 100_000
    values = CATALOGUE["aarset"].statistic(np.sort(np.random.default_rng(2).exponential(size=(samples, n))))
    assert np.bincount(values.astype(int)) / samples == pytest.approx(laws.aarset_probabilities(n), abs=0.006)
    assert laws.aarset_probabilities(100_000).min() >= 0


def test_randomised_aarset_has_full_size_with_the_default_seed():
    samples = np.random.default_rng(3).exponential(size=(600, 10))
    pvalues = [tb.exponentiality_test(x, "aarset", method="randomised").pvalue for x in samples]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    assert tb.exponentiality_test(samples[0][::-1] * 60, "aarset", method="randomised").pvalue == pvalues[0]
    assert "cannot fall below 0.43" in tb.exponentiality_test(samples[0], "aarset").notes[0]


def test_durbins_approximation_gives_table_1():
    table = tb.critical_values("idmttf", 50, method="asymptotic")
    assert list(table["upper"]) == pytest.approx([1.4065, 1.5878, 1.7453, 1.9298], abs=2e-4)
    assert laws.durbin(50).tails(0.3)[1] == 1


@pytest.mark.parametrize(
    ("name", "tuning", "expected"), [("idmttf", {}, 1.6734), ("dimttf", {"form": "zeta"}, 1.3204), ("dimttf", {}, 1.47)]
)
def test_simulated_critical_values_give_table_3(name, tuning, expected):
    assert tb.critical_values(name, 50, alpha=0.05, **tuning)["upper"].item() == pytest.approx(expected, abs=0.04)


def test_exact_critical_values():
    table = tb.critical_values("gnedenko", 20, alpha=0.05, R=6)
    assert list(table.iloc[0, :2]) == pytest.approx(stats.f(12, 28).ppf([0.025, 0.975]))
    lower, upper, _ = tb.critical_values("aarset", 300, alpha=0.05).iloc[0]
    mass = laws.aarset_probabilities(300)
    assert lower == -np.inf
    assert mass[int(upper) + 1 :].sum() <= 0.05 < mass[int(upper) :].sum()


@pytest.mark.parametrize("name", ["gini", "ks", "hollander", "harris"])
def test_critical_values_and_pvalues_agree(name):
    lower, upper, _ = tb.critical_values(name, 12, alpha=0.2, n_resamples=99).iloc[0]
    for x in np.random.default_rng(4).exponential(size=(60, 12)):
        result = tb.exponentiality_test(x, name, n_resamples=99)
        assert (result.pvalue <= 0.2) == (not lower <= result.statistic <= upper)


@pytest.mark.parametrize(
    ("name", "n", "options", "message"),
    [
        ("gini", 2, {}, "n must be"),
        ("gini", 20, {"alpha": 5}, "alpha must be"),
        ("gini", 20, {"alpha": 1e-6}, "cannot resolve"),
        ("rossberg", 6000, {"method": "simulated"}, "limit is 5,000"),
    ],
)
def test_critical_values_refuse(name, n, options, message):
    with pytest.raises(ValueError, match=message):
        tb.critical_values(name, n, **options)
