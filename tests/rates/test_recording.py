from functools import partial

import numpy as np
import pytest

import tttbridge as tb
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates import cells
from tttbridge.rates.heaps import find_heaps, moved_onto
from tttbridge.rates.recording import as_recorded
from validation import records


def lives(n, seed=0):
    rng = np.random.default_rng(seed)
    return rng.exponential(size=n), rng


@pytest.mark.parametrize("unit", [1, 1 / 24, 1.609344, 3.6e6])
@pytest.mark.parametrize(
    "shares", [{100: 0.1}, {168: 0.6}, {50: 0.2, 250: 0.2}, {7: 0.2, 30: 0.2}, {100: 0.15, 250: 0.15}], ids=str
)
def test_heaps_are_found_in_any_unit(shares, unit):
    data = records.heaped(*lives(3000), shares)
    heaps = find_heaps(*data.with_times(data.time * unit).failure_groups)
    np.testing.assert_allclose([heap.step / unit for heap in heaps], list(shares))
    if len(shares) == 1:
        assert heaps[0].failures / 3000 == pytest.approx(*shares.values(), abs=0.03)


@pytest.mark.parametrize("step", [0, 1, 20, 300])
@pytest.mark.parametrize("shape", [0.5, 1, 4])
def test_exact_and_evenly_rounded_ages_are_left_alone(shape, step):
    rng = np.random.default_rng(1)
    for n in (20, 300, 20_000):
        hours = 700 * rng.weibull(shape, n)
        recorded = as_recorded(Lifetimes.of(step * np.ceil(hours / step) if step else hours))
        assert not recorded.coarsening


@pytest.mark.parametrize("name", tb.datasets.catalogue().query("kind == 'lifetimes'").index)
def test_bundled_sets_are_left_alone(name):
    assert not tb.ttt_sizer(tb.datasets.load(name), n_resamples=99)._recorded.coarsening


def test_one_spike_is_real():
    hours = np.r_[np.ceil(700 * lives(400)[0]), np.full(60, 1000)]
    assert tb.ttt_sizer(hours, n_resamples=999).shape == "unimodal"


def test_heaps_are_named_and_can_be_taken_as_real():
    data = records.heaped(*lives(2000), {250: 0.3})
    found = tb.ttt_sizer(data, n_resamples=999)
    assert "About 30% of the failure ages are heaped on multiples of 250" in found.notes[0]
    assert not np.isin(found.time % 250, [0]).any()
    assert tb.ttt_sizer(data, heaping=False, n_resamples=999).shape == "complex"


@pytest.mark.parametrize(("way", "word"), [(np.round, "to the nearest"), (np.floor, "down"), (np.ceil, "up")])
def test_the_data_show_which_way_digits_were_rounded(way, word):
    life, rng = lives(3000)
    recorded = as_recorded(records.few_digits(life, rng, 1, way))
    assert recorded.coarsening.endswith(f"1 significant digit, and were taken as rounded {word}.")
    ages = np.sort(records.HOURS * life)
    assert (np.sort(recorded.data.one_a_row().lower) <= ages).mean() > 0.99
    assert (np.sort(recorded.data.one_a_row().time) >= ages).mean() > 0.99


@pytest.mark.parametrize("digits", [1, 2])
@pytest.mark.parametrize(("way", "word"), [(np.round, "to the nearest"), (np.floor, "down")])
@pytest.mark.parametrize("shape", [0.5, 2])
def test_digits_are_known_under_steep_rates_in_large_samples(shape, way, word, digits):
    rng = np.random.default_rng(4)
    for scale in (1, 2.5, 6):
        coarsening = as_recorded(records.few_digits(scale * rng.weibull(shape, 10_000), rng, digits, way)).coarsening
        assert "significant digit" in coarsening
        assert word in coarsening


@pytest.mark.parametrize("steps", [[50, 100], [100, 250], [50, 100, 250], [10, 50, 100]], ids=str)
def test_the_failures_moved_onto_a_step_are_told_from_those_of_finer_steps(steps):
    life, rng = lives(400_000)
    step = rng.choice([1, *steps], len(life))
    written = step * np.maximum(np.round(700 * life / step), 1)
    multiples = steps[-1] * np.arange(1.0, 5)
    truth = [np.sum((step == steps[-1]) & (written == multiple)) for multiple in multiples]
    np.testing.assert_allclose(
        moved_onto(multiples, [1, *steps], *np.unique(written, return_counts=True))[0], truth, rtol=0.04
    )


@pytest.mark.parametrize(
    "scheme", ["15% each on 100 and 250", "20% each on 10, 50 and 100", "15% each on 100, 500 and 1,000"]
)
def test_several_heaps_leave_a_large_sample_level(scheme):
    found = [tb.ttt_sizer(records.ROUNDED[scheme](*lives(10_000, seed)), n_resamples=499).pvalue for seed in range(20)]
    assert np.sum(np.array(found) <= 0.05) <= 3


@pytest.mark.parametrize(
    "scheme",
    [partial(records.few_digits_censored, digits=1), partial(records.heaped, shares={400: 0.6}, censored=True)],
)
def test_rounded_suspensions_leave_the_cells_level(scheme):
    data = as_recorded(scheme(*lives(400_000))).data
    cells = np.unique(np.c_[data.lower, data.time][data.event & (data.time > 300) & (data.time < 1500)], axis=0)
    failed = [
        data.count[data.event & (data.time == end)].sum() / data.count[data.time >= end].sum() for _, end in cells
    ]
    np.testing.assert_allclose(-np.log1p(-np.array(failed)) / np.diff(cells)[:, 0] * records.HOURS, 1, rtol=0.025)


def test_batches_at_uneven_ages_are_inspections():
    life, rng = lives(600)
    truth, found = records.shared_inspections(life, rng), as_recorded(records.inspection_ages_alone(life, rng)).data
    for name in ("lower", "time", "event", "count"):
        np.testing.assert_array_equal(getattr(found, name), getattr(truth, name))


@pytest.mark.parametrize("kind", ["a stray age", "small ages written exactly"])
def test_a_few_exact_ages_among_rounded_ones_show_no_change(kind):
    rng, pvalues = np.random.default_rng(2), []
    for _ in range(6):
        life = rng.exponential(4, 300)
        ages = np.r_[np.ceil(life), 2.37] if kind == "a stray age" else np.where(life < 1, life, life.round())
        pvalues.append(tb.ttt_sizer(ages, grid=21, bandwidths=5, n_resamples=999).pvalue)
    assert np.median(pvalues) > 0.1


@pytest.mark.parametrize("scheme", records.ROUNDED)
def test_no_unit_is_lost_and_labels_stay(scheme):
    data = records.ROUNDED[scheme](*lives(400))
    label = np.arange(len(data.time)) % 3
    found = as_recorded(Lifetimes(**vars(data) | {"label": label})).data
    for weights in (lambda rows: rows.count, lambda rows: rows.count * rows.event):
        np.testing.assert_array_equal(np.bincount(found.label, weights(found)), np.bincount(label, weights(data)))


def test_suspensions_inside_wide_cells_do_not_bias_the_rate():
    life, rng = lives(200_000)
    leaves = rng.exponential(0.5, len(life))
    coarse = cells.coarsened(Lifetimes.of(np.minimum(life, leaves), life < leaves), 0.3 * np.arange(100))
    deaths = coarse.count[coarse.event & (coarse.lower == 0)].sum()
    survived = coarse.count @ np.minimum(coarse.lower, 0.3)
    assert np.log1p(deaths * 0.3 / survived) / 0.3 == pytest.approx(1, abs=0.015)


def test_extreme_ages_raise_no_warning():
    rng = np.random.default_rng(3)
    for _ in range(30):
        assert as_recorded(Lifetimes.of(np.maximum(rng.weibull(0.15, 60), 1e-9))).data.n == 60
        for scheme in records.ROUNDED.values():
            data = scheme(rng.exponential(size=20), rng)
            assert as_recorded(data.with_times(data.time * 1e9)).data.n == 20


def test_one_tiny_age_among_one_digit_ones_keeps_every_failure_in_its_cell():
    ages = np.repeat(
        [0.1, 40, 60, 70, 90, 100, 200, 300, 400, 600, 700, 1000, 2000], [1, 1, 1, 1, 3, 4, 2, 1, 3, 2, 4, 6, 1]
    )
    for reading in as_recorded(Lifetimes.of(ages)).readings:
        units = reading.one_a_row()
        assert ((units.lower < ages) & (ages <= units.time)).all()


@pytest.mark.parametrize("record", ["life table", "heaped", "inspected"])
def test_units_that_leave_inside_cells_do_not_bend_the_curve(record):
    life, rng = lives(40_000)
    leaves, scale = rng.exponential(1, len(life)), 1
    if record == "life table":
        data = records.life_table(life, rng)
    elif record == "heaped":
        data, scale = records.heaped(life, rng, {250: 0.3}, censored=True), records.HOURS
    else:
        cell, failed = np.ceil(life / 0.4), life < leaves
        data = Lifetimes.of(
            np.where(failed, 0.4 * cell, leaves), failed, lower=np.where(failed, 0.4 * (cell - 1), leaves)
        )
    rate = tb.hazard(data, grid=scale * np.linspace(0.1, 1.5, 30)).rate
    np.testing.assert_allclose(scale * rate, 1, rtol=0.06)
    assert tb.fit_weibull(data).shape == pytest.approx(1, abs=0.025)


def test_rounding_upward_is_no_further_step():
    sentences = [
        as_recorded(records.ROUNDED["30% heaped upward on 100"](*lives(10_000, seed))).coarsening for seed in range(30)
    ]
    assert sum("multiples of 100. " in sentence for sentence in sentences) >= 29
