from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import xlogy

from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.phases import find_phases, lifetime_phases
from tttbridge.rates.recording import Recorded
from tttbridge.rates.tally import Tally
from validation.studies import phases as study


def ranges(*rows):
    return pd.DataFrame(rows, columns=["direction", "start", "end"])


CONSTANT, RISING = ranges(), ranges(("increasing", 0, 1e9))


def tally(failures, exposure=100.0, **options):
    failures = np.asarray(failures, dtype=float)
    return Tally(np.arange(len(failures) + 1.0), failures, np.broadcast_to(exposure, len(failures)), **options)


def test_a_constant_verdict_gets_two_halves_with_the_textbook_intervals():
    phases = find_phases(tally([10, 10, 5, 15], [100, 100, 100, 200]), CONSTANT)
    tail = 0.05 / 10
    assert phases[["start", "end", "failures", "exposure"]].to_numpy().tolist() == [[0, 2, 20, 200], [2, 4, 20, 300]]
    assert phases.lower[0] == pytest.approx(stats.chi2.ppf(tail, 40) / 400)
    assert phases.upper[1] == pytest.approx(stats.chi2.isf(tail, 41) / 600)
    assert phases.ratio_lower[1] == pytest.approx(2 / 3 * 20 / 20.5 * stats.f.ppf(tail, 40, 41))
    assert phases.ratio_upper[1] == pytest.approx(2 / 3 * 20.5 / 20 * stats.f.isf(tail, 41, 40))
    assert phases[["start_lower", "start_upper"]].isna().all(axis=None)


def test_the_cuts_of_a_bathtub_are_the_best_of_all_pairs():
    counts = np.random.default_rng(0).poisson(np.repeat([12, 4, 14], [5, 12, 6]))

    def score(cuts):
        failures, cells = np.add.reduceat(counts, [0, *cuts]), np.diff([0, *cuts, len(counts)])
        shares = np.maximum((failures + 1) / (counts.sum() + 1), cells / len(counts))
        return 2 * xlogy(failures, failures / cells).sum() + 1.5 * np.log(shares).sum()

    phases = find_phases(tally(counts), ranges(("decreasing", 0, 9), ("increasing", 12, 23)))
    assert tuple(phases.start[1:]) == max(combinations(range(1, len(counts)), 2), key=score)


def test_rates_follow_the_verdict_even_where_another_cut_fits_better():
    counts = [40] * 4 + [10] * 4 + [60] * 2
    assert (find_phases(tally(counts), RISING).ratio[1:] > 1).all()
    assert (find_phases(tally(counts), ranges(("decreasing", 0, 10))).ratio[1:] < 1).all()


def test_a_valley_with_few_failures_gets_a_phase():
    rates = np.r_[8, np.full(15, 0.1), np.full(15, 1.5), 2 * 1.09 ** np.arange(60)]
    phases = find_phases(tally(100 * rates), ranges(("decreasing", 0, 5), ("increasing", 9, 91)))
    assert phases.loc[phases.rate.idxmin(), ["start", "end"]].tolist() == [1, 16]


def test_dispersed_counts_are_worth_so_many_fewer_failures():
    counts = np.repeat([40, 120], 6)
    dispersed = find_phases(tally(counts, dispersion=4), CONSTANT)
    fewer = find_phases(tally(counts / 4, 25.0), CONSTANT)
    pd.testing.assert_frame_equal(dispersed.iloc[:, 4:], fewer.iloc[:, 4:])
    assert (find_phases(tally(counts, dispersion=4, degrees=5), CONSTANT).upper > dispersed.upper).all()


def test_a_step_in_a_time_that_nobody_watched_is_bounded_by_all_of_it():
    watched = np.repeat([1, 0, 1], [10, 5, 10])
    phases = find_phases(tally(np.repeat([10, 0, 60], [10, 5, 10]), 100.0 * watched), RISING)
    assert phases.rate.tolist() == pytest.approx([0.1, 0.6])
    assert phases.start_lower[1] <= 10 and phases.start_upper[1] >= 15


def test_a_phase_without_failures_has_one_sided_intervals():
    phases = find_phases(tally([0] * 5 + [8] * 5), RISING)
    assert (phases.rate[0], phases.lower[0], phases.ratio[1], phases.ratio_upper[1]) == (0, 0, np.inf, np.inf)
    assert 0 < phases.upper[0] < phases.lower[1] and phases.ratio_lower[1] > 1


@pytest.mark.parametrize("scheme", study.SCHEMES)
def test_phases_hold_all_the_data_whatever_its_unit_and_order(scheme):
    rng = np.random.default_rng(1)
    data = study.draw(study.MODELS["threefold step"], scheme, 300, rng).record
    order = rng.permutation(data.n)
    time, entry, lower = (1024 * part[order] for part in (data.time, data.entry, data.lower))
    phases = lifetime_phases(data, RISING)
    other = lifetime_phases(Lifetimes.of(time, data.event[order], entry, lower=lower), RISING)
    assert phases.failures.sum() == pytest.approx(300)
    assert phases.start.tolist() == [0, *phases.end[:-1]] and phases.end.iloc[-1] == data.time.max()
    np.testing.assert_allclose(other[["lower", "rate", "upper"]] * 1024, phases[["lower", "rate", "upper"]], rtol=1e-3)


def test_counts_give_what_the_units_one_by_one_give():
    ages, count = np.arange(1.0, 21), np.arange(1, 21) * 3
    listed = lifetime_phases(Lifetimes.of(np.repeat(ages, count)), RISING)
    pd.testing.assert_frame_equal(lifetime_phases(Lifetimes.of(ages, count=count), RISING), listed)


def life_table(deaths, survivors):
    ends = np.arange(1.0, len(deaths) + 1)
    return Lifetimes.of(
        np.r_[ends, ends[-1]],
        np.arange(len(ends) + 1) < len(ends),
        lower=np.r_[ends - 1, ends[-1]],
        count=np.r_[deaths, survivors],
    )


def test_a_life_table_gives_the_actuarial_rates():
    phases = lifetime_phases(life_table([100, 300], 600), RISING)
    assert phases.rate.tolist() == pytest.approx([-np.log(0.9), -np.log(2 / 3)], rel=1e-4)


def test_intervals_span_every_reading_of_a_record():
    usual, other = life_table([100, 300], 600), life_table([200, 300], 600)
    both = lifetime_phases(Recorded((usual, other)), RISING)
    assert both.rate[0] == lifetime_phases(usual, RISING).rate[0]
    assert both.upper[0] > lifetime_phases(other, RISING).rate[0] > lifetime_phases(usual, RISING).upper[0]


@pytest.mark.parametrize(
    ("name", "scheme"), [("constant", "censored"), ("bathtub", "late entry"), ("Weibull 0.6", "shared inspections")]
)
def test_all_intervals_hold_together(name, scheme):
    rows = study.coverage(name, scheme, 100, 60, np.random.default_rng(0))
    assert stats.binomtest(int(rows["all hold"].sum()), 60, 0.95, alternative="less").pvalue > 0.01
    assert rows["follows the verdict"].all()
    assert rows["upper / lower"].median() < 2.3


def test_a_step_is_placed_and_a_trend_is_not_taken_for_one():
    rng = np.random.default_rng(0)
    placed = study.step_placing(3, 1000, 40, rng)
    assert placed["step shown"] * placed["covered, if shown"] >= 0.9 and placed["median width"] <= 80
    assert study.coverage("Weibull 2.5", "complete", 1000, 20, rng)["step shown"].mean() <= 0.1
