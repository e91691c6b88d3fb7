import numpy as np
import pytest
from scipy import stats

from tttbridge.exponentiality.laws import aarset_probabilities
from validation.replicate import verdicts
from validation.replicate.reading import in_words
from validation.replicate.rocof_tables import DESIGNS
from validation.replicate.trend_change import power_at_simulated_point, randomised_power
from validation.replicate.verdicts import DESCRIBED, DIGIT, NO_DATA, NOT_REPRODUCED, WITHIN, Comparison


@pytest.mark.parametrize(
    ("comparison", "verdict"),
    [
        (Comparison({}, "0.150", 0.1504), DIGIT),
        (Comparison({}, "0.150", 0.1506), NOT_REPRODUCED),
        (Comparison({}, "1", 0.9), NOT_REPRODUCED),
        (Comparison({}, "rises", "rises"), DESCRIBED),
        (Comparison({}, "rises", "falls"), NOT_REPRODUCED),
        (Comparison({}, "3", None), NO_DATA),
        (verdicts.compare_normal({}, "0.500", 0.52, 0.01), WITHIN),
        (verdicts.compare_normal({}, "0.500", 0.54, 0.01), NOT_REPRODUCED),
        (verdicts.compare_count({}, 0, 3, 1000, 1000), WITHIN),
        (verdicts.compare_count({}, 0, 15, 1000, 1000), NOT_REPRODUCED),
        (verdicts.compare_count({}, 500, 10, 20, 1000), DIGIT),
    ],
)
def test_verdicts(comparison, verdict):
    assert comparison.verdict(1) == verdict


def test_a_larger_table_allows_a_larger_gap_and_a_cause_excuses_nothing():
    odd = verdicts.compare_normal({}, "0.500", 0.535, 0.01).because("A misprint.")
    alone, among = verdicts.judge("t", [odd])[0], verdicts.judge("t", [odd] * 100)[0]
    assert (alone["verdict"], alone["cause"]) == (NOT_REPRODUCED, "A misprint.")
    assert (among["verdict"], among["cause"]) == (WITHIN, "")


def test_shares_are_compared_by_fishers_test():
    ours = verdicts.compare_share({}, "0.300000", 0.2, 200, 1000).pvalue
    assert ours == pytest.approx(2 * stats.fisher_exact([[40, 160], [300, 700]], alternative="less").pvalue)


@pytest.mark.parametrize("q", [0.5, 0.95, 1])
def test_quantiles_of_one_law_agree_and_of_another_do_not(q):
    rng = np.random.default_rng(0)

    def pvalue(scale):
        theirs = f"{np.quantile(rng.random(201), q):.8f}"
        return verdicts.compare_quantile({}, theirs, scale * rng.random(300), q, 201).pvalue

    assert np.mean([pvalue(1) < 0.1 for _ in range(100)]) < 0.2
    assert pvalue(2) < 1e-6


def test_the_error_of_a_power_includes_that_of_its_critical_point():
    rng = np.random.default_rng(0)
    runs = np.array([power_at_simulated_point(rng.normal(size=500), rng.normal(1.5, 1, 500), 0.05) for _ in range(300)])
    point = stats.norm.isf(0.05)
    power, slope = stats.norm.sf(point - 1.5), stats.norm.pdf(point - 1.5) / stats.norm.pdf(point)
    assert runs[:, 0].mean() == pytest.approx(power, abs=0.015)
    assert runs[:, 1].mean() == pytest.approx(power * (1 - power) + slope**2 * 0.05 * 0.95, rel=0.15)  # delta method


@pytest.mark.parametrize("upper", [True, False])
def test_the_randomised_test_has_its_exact_size(upper):
    chances = [randomised_power(np.array([g]), 20, 0.05, upper)[0] for g in range(22)]
    assert aarset_probabilities(20) @ chances == pytest.approx(0.05)


@pytest.mark.parametrize("target", DESIGNS)
def test_our_bandwidths_are_the_printed_ones(target):
    printed = verdicts.published(target).columns[2:].astype(float)
    np.testing.assert_allclose(np.log10(DESIGNS[target].bandwidths), printed, atol=0.005)


def test_signs_in_words():
    assert in_words(np.array([np.nan, -1, 0, -1, 0, 1, 1])) == "falls, rises"
    assert in_words(np.array([0, np.nan])) == "nothing"
