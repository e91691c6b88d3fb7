import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tttbridge as tb

QUICK = {"grid": 21, "bandwidths": 5, "n_resamples": 1999}


def at_most(count, trials, rate=0.05):
    """False only if so many would happen less than once in a thousand runs."""
    return stats.binom.sf(count - 1, trials, rate) > 0.001


@pytest.mark.parametrize(
    ("name", "shape", "nbue"),
    [
        ("aarset", "bathtub", "doubtful"),
        ("tractor_brakes", "increasing", "better"),
        ("leukemia", "constant", "no evidence"),
        ("electrical_system", "constant", "undetermined"),
        ("generator_fans", "constant", "undetermined"),
    ],
)
def test_verdicts_on_real_data(name, shape, nbue):
    found = tb.ttt_sizer(tb.datasets.load(name))
    assert (found.shape, found.nbue) == (shape, nbue)
    assert (found.pvalue <= 0.05) == (shape != "constant") == bool(len(found.regions))
    assert ("no proof" in repr(found)) == (shape == "constant")


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov", "biweight", "triweight"])
@pytest.mark.parametrize("degree", [2, 3])
def test_every_kernel_finds_the_wear_of_the_brakes(kernel, degree):
    assert tb.ttt_sizer(tb.datasets.load("tractor_brakes"), kernel=kernel, degree=degree, **QUICK).shape == "increasing"


def test_pvalues_are_uniform_under_a_constant_rate():
    samples = np.random.default_rng(0).exponential(size=(500, 30))
    results = [tb.ttt_sizer(x, **QUICK) for x in samples]
    assert stats.kstest([found.pvalue for found in results], "uniform").pvalue > 0.001
    assert all((found.pvalue <= 0.05) == (found.shape != "constant") for found in results)


@pytest.mark.parametrize("kind", ["tiny", "censored", "late", "rounded", "rounded and censored", "blocks"])
def test_false_verdicts_stay_within_alpha(kind):
    rng, false = np.random.default_rng(1), 0
    n = {"tiny": 6, "blocks": 2500, "rounded": 300}.get(kind, 60)
    for _ in range(150):
        entry = rng.uniform(0, 5, n) * (kind == "late")
        life, limit = entry + rng.exponential(5, n), rng.exponential(8, n) if "censored" in kind else np.inf
        time = np.minimum(life, limit)
        time = time.round() if "rounded" in kind else time
        false += tb.ttt_sizer(time, event=life < limit, entry=entry, **QUICK).shape != "constant"
    assert at_most(false, 150)


def test_a_monotone_rate_is_found_and_its_opposite_is_not():
    rng = np.random.default_rng(2)
    for shape, right in ((2, "increasing"), (0.6, "decreasing")):
        shapes = [tb.ttt_sizer(rng.weibull(shape, 100), **QUICK).shape for _ in range(100)]
        assert shapes.count(right) >= 90
        assert at_most(100 - shapes.count(right) - shapes.count("constant"), 100)


def test_the_region_holds_the_age_at_which_the_rate_jumps():
    life = np.random.default_rng(3).exponential(1000, 3000)
    found = tb.ttt_sizer(np.where(life > 700, 700 + (life - 700) / 4, life), n_resamples=999)
    ((direction, start, end),) = found.regions.itertuples(index=False)
    assert direction == "increasing"
    assert 550 < start < 700 < end < 800


def test_a_long_quiet_spell_after_the_last_failure_is_a_falling_rate():
    early = np.random.default_rng(4).uniform(0, 100, 25)
    found = tb.ttt_sizer(np.r_[early, np.full(200, 5000)], event=np.arange(225) < 25)
    assert found.shape == "decreasing"
    assert found.regions.end.iloc[-1] == 5000
    assert "since the last failure" in " ".join(found.notes)


@pytest.mark.parametrize("inference", ["calibrated", "pointwise"])
@pytest.mark.parametrize("unit", [1e-9, 1 / 3, 3600e6])
def test_unit_and_row_order_do_not_matter(inference, unit):
    x = tb.datasets.load("aarset").time.to_numpy()
    first = tb.ttt_sizer(x, inference=inference)
    second = tb.ttt_sizer(np.random.default_rng(5).permutation(x) * unit, inference=inference)
    assert (first.shape, first.pvalue) == (second.shape, second.pvalue)
    np.testing.assert_array_equal(first.to_frame().sign, second.to_frame().sign)
    np.testing.assert_allclose(first.regions[["start", "end"]] * unit, second.regions[["start", "end"]])


def test_the_curvature_is_the_weighted_quadratic_fit_with_the_origin():
    x = np.random.default_rng(6).weibull(1.5, 40)
    curve = tb.ttt(x)
    pixels = tb.ttt_sizer(x, grid=[0, 0.4, 1], bandwidths=[0.1, 0.5]).to_frame().query("map == 'sizer2'")
    for pixel in pixels.itertuples():
        weights = stats.norm.pdf(curve.p, pixel.p, pixel.bandwidth) / (curve.p * (1 - curve.p) + 0.1 / 40)
        assert pixel.estimate == pytest.approx(2 * np.polyfit(curve.p, curve.ttt, 2, w=np.sqrt(weights))[0], rel=1e-9)


def test_zeros_are_set_aside_and_counted():
    x = tb.datasets.load("leukemia").time.to_numpy()
    found = tb.ttt_sizer(np.r_[0, 0, 0, x])
    assert (found.pvalue, found.n_failures) == (tb.ttt_sizer(x).pvalue, 46)
    assert "3 failures at age 0" in " ".join(found.notes)


def test_the_result_is_tidy_frozen_and_leaves_the_input_and_global_state_alone():
    x = pd.Series([5.0, 3, 9, 1, 20, 7, 2])
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    found = tb.ttt_sizer(x)
    frame = found.to_frame()
    assert list(frame) == ["map", "p", "time", "bandwidth", "estimate", "se", "lower", "upper", "ess", "sign"]
    assert list(frame["map"].unique()) == ["sizer0", "sizer1", "sizer2"]
    judged = frame.dropna(subset="sign")
    np.testing.assert_array_equal(judged.sign, (judged.lower > 0).astype(int) - (judged.upper < 0))
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["schema_version"] == 1
    assert x.tolist() == [5, 3, 9, 1, 20, 7, 2]
    np.testing.assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.shape = "bathtub"


@pytest.mark.parametrize(
    "option",
    [
        {"alpha": 0},
        {"kernel": "box"},
        {"inference": "bayes"},
        {"degree": 1},
        {"grid": 10**7},
        {"grid": [0.5, 2]},
        {"bandwidths": [0.0]},
        {"n_resamples": 10**9},
        {"variance": "exact"},
        {"rng": "seed"},
    ],
    ids=str,
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        tb.ttt_sizer([1, 2, 3, 5, 8, 13], **option)


def test_a_verdict_that_another_seed_could_tip_says_so():
    leukemia = tb.datasets.load("leukemia")
    found = tb.ttt_sizer(leukemia)
    assert "borderline" not in found.summary()
    assert "borderline" in tb.ttt_sizer(leukemia, alpha=found.pvalue + 0.005).summary()
