"""`tb.exptest` against the real package's recorded and live outputs, and its warnings."""

import inspect
import math
import warnings

import numpy as np
import pytest

import tttbridge as tb
from tttbridge import exptest
from tttbridge.r import real_exptest
from validation.check import records

SAMPLES, RECORDS = records.load()
X = SAMPLES["exponential"]


def call(test, x, **options):
    """The result, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = getattr(exptest, f"{test}_exp_test")(x, **options)
    assert all(item.category is exptest.ExptestWarning and item.filename == __file__ for item in caught)
    return result, " ".join(str(item.message) for item in caught)


def assert_same(result, statistic, pvalue):
    expected = pytest.approx([float(statistic), float(pvalue)], rel=1e-9, abs=1e-12, nan_ok=True)
    assert [result.statistic, result.pvalue] == expected, result.name


def recorded(simulated):
    return [item for item in RECORDS if item["x"] != "missing" and ("nrepl" in item["options"]) == simulated]


def test_recorded_closed_form_outputs():
    assert len(recorded(simulated=False)) > 100
    for record in recorded(simulated=False):
        result, _ = call(record["test"], SAMPLES[record["x"]], **record["options"])
        assert_same(result, record["statistic"], record["pvalue"])


@pytest.mark.live_r
def test_recorded_simulated_outputs_on_rs_stream():
    assert len(recorded(simulated=True)) > 150
    for record in recorded(simulated=True):
        result, _ = call(record["test"], SAMPLES[record["x"]], rng=tb.r.RRandom(record["seed"]), **record["options"])
        assert_same(result, record["statistic"], record["pvalue"])


def test_recorded_simulated_outputs_within_simulation_error():
    for record in recorded(simulated=True):
        if record["x"] == "weibull" and record["options"]["nrepl"] >= 200:
            result, _ = call(record["test"], SAMPLES["weibull"], **record["options"])
            error = math.sqrt(2 / record["options"]["nrepl"])  # the most for a difference of two doubled shares
            assert result.pvalue == pytest.approx(float(record["pvalue"]), abs=3 * error), record["call"]


@pytest.mark.live_exptest
@pytest.mark.parametrize("test", real_exptest.TESTS)
def test_live_outputs_on_decimal_ties(test):
    x = np.round(np.random.default_rng(1).exponential(size=14), 1)
    for options in real_exptest.modes(test, 30):
        assert_same(call(test, x, rng=tb.r.RRandom(3), **options)[0], *real_exptest.run(test, x, options, 3))


def test_signatures_are_exptests():
    def defaults(test):
        parameters = inspect.signature(getattr(exptest, f"{test}_exp_test")).parameters
        return [
            (name, parameter.default) for name, parameter in parameters.items() if name not in ("x", "rng", "columns")
        ]

    assert defaults("gini") == [("simulate_p_value", False), ("nrepl", 2000)]
    assert defaults("lorenz") == [("p", 0.5), *defaults("gini")]
    assert defaults("ks") == [("nrepl", 2000)]
    assert defaults("rossberg") == []


@pytest.mark.parametrize(
    ("test", "x", "options", "words"),
    [
        ("cvm", X, {}, "wrong quantity"),
        ("lorenz", X, {}, "variance as 1"),
        ("hegazy1", X, {}, "time unit"),
        ("hegazy2", X, {}, "time unit"),
        ("shapiro", X, {}, "lower tail alone"),
        ("moran", X, {"simulate_p_value": True}, "with a constant"),
        *[
            (test, X, {"simulate_p_value": True}, "upper tail alone")
            for test in ("deshpande", "gnedenko", "harris", "hollander", "lorenz")
        ],
        *[(test, X, {}, "rejects too often") for test in ("ahsanullah", "kochar", "rossberg")],
        *[(test, SAMPLES["zeros"], {}, "time of zero") for test in ("co", "epstein", "moran", "ww")],
        ("epstein", SAMPLES["tied"], {}, "a tie"),
        *[(test, SAMPLES["tied"], {}, "rounded to steps of 1") for test in ("ks", "gini")],
        ("rossberg", SAMPLES["aarset"], {}, "order of the rows"),
        ("rossberg", SAMPLES["air_conditioners"], {}, "factorial"),
    ],
)
def test_each_fault_is_named_with_the_sound_alternative(test, x, options, words):
    result, text = call(test, x, **options)
    assert words in text
    assert "use tb.exponentiality_test" in text
    assert any(words in note for note in result.notes)


@pytest.mark.parametrize("test", ["atkinson", "co", "ep", "gini", "gnedenko", "hollander", "ks", "moran", "we", "ww"])
def test_sound_calls_do_not_warn(test):
    assert call(test, X)[1] == ""


def test_rossbergs_overflow():
    result, _ = call("rossberg", np.arange(1.0, 172))
    assert (result.statistic, result.pvalue) == (0, 1)
    assert math.isnan(call("rossberg", np.arange(1.0, 174))[0].pvalue)


@pytest.mark.parametrize(
    ("test", "x", "message"),
    [
        ("ks", SAMPLES["missing"], "missing"),
        ("gini", [1, -2, 3], "negative"),
        ("harris", [1, 2], "at least 3"),
        ("gini", [0, 0, 0], "not all zero"),
        ("gini", tb.datasets.load("generator_fans"), "censored"),
    ],
)
def test_invalid_input_is_refused(test, x, message):
    with pytest.raises(tb.DataError, match=message):
        call(test, x)
