"""The statistics against their literal formulas, the papers' tables and exptest's recorded outputs."""

import itertools

import numpy as np
import pytest

import tttbridge as tb
from tttbridge.exponentiality.catalogue import CATALOGUE, find
from tttbridge.exponentiality.pairs import count_pair_sums
from validation.check import records

# Table 1 of the TTT-SiZer paper, as printed: Aarset's data, then the leukemia data.
TABLE_1 = {
    "Cox and Oakes": ("-3.388", "12.171"),
    "Cramer-von Mises": ("0.519", "0.149"),
    "Deshpande": ("0.708", "0.729"),
    "Gini": ("0.411", "0.426"),
    "Gnedenko": ("2.236", "1.316"),
    "Hollander-Proschan": ("0.209", "0.225"),
    "Kochar": ("3.509", "2.327"),
    "Kolmogorov-Smirnov": ("0.191", "0.162"),
    "Lorenz": ("0.177", "0.191"),
    "Shapiro-Wilk": ("0.040", "0.0415"),
}


@pytest.mark.parametrize("name", TABLE_1)
def test_published_statistics_to_their_last_digit(name):
    for data, printed in zip(("aarset", "leukemia"), TABLE_1[name], strict=True):
        ours = tb.exponentiality_test(tb.datasets.load(data), name, n_resamples=19).statistic
        assert ours == pytest.approx(float(printed), abs=10.0 ** -len(printed.split(".")[1]))


def test_statistics_equal_exptests():
    samples, recorded = records.load()
    seen = set()
    for record in recorded:
        name, x, options = record["test"], samples[record["x"]], record["options"]
        noisy = name == "rossberg" and record["x"] in ("aarset", "zeros")  # exptest's own rounding errors; see below
        if "error" in record or record["x"] == "missing" or "simulate_p_value" in options or "hegazy" in name or noisy:
            continue
        tuning = {key: value for key, value in options.items() if key != "nrepl"}
        ours = CATALOGUE[name].statistic(np.sort(x), **tuning)
        assert ours == pytest.approx(float(record["statistic"]), rel=1e-9, abs=1e-12), record["call"]
        seen.add(name)
    assert len(seen) == 22


def literal_counts(x):
    n, i, j, k = len(x), x[:, None, None], x[:, None], x
    triples, pairs = (np.array(list(itertools.combinations(x, size))) for size in (3, 2))
    others = (np.array(list(itertools.combinations(np.delete(x, m), 2))).sum(axis=1) for m in range(n))
    return {
        "ahsanullah": np.mean(abs(i - j) < k) - np.mean(2 * np.minimum(i, j) < k),
        "deshpande": np.mean([a > 0.44 * b for a, b in itertools.permutations(x, 2)]),
        "hollander": np.mean([value > sums for value, sums in zip(x, others, strict=True)]),
        "rossberg": np.mean((triples[:, 1] - triples[:, 0])[:, None] < x) - np.mean(pairs[:, :1] < x),
    }


def test_rossberg_on_decimal_ties_equals_the_count_in_whole_numbers():
    x = np.sort(tb.datasets.load("aarset")["time"])
    exact = literal_counts(np.rint(10 * x))["rossberg"]
    assert tb.exponentiality_test(x, "rossberg", n_resamples=19).statistic == pytest.approx(exact, abs=1e-14)


@pytest.mark.parametrize("n", [3, 8, 23])
@pytest.mark.parametrize(
    "record", [np.positive, np.floor, lambda x: np.floor(x) + 0.5], ids=["exact", "zeros", "halves"]
)
def test_counts_equal_enumeration_alone_and_in_batches(n, record):
    batch = np.sort(record(np.random.default_rng(n).exponential(3, (6, n))))
    expected = [literal_counts(x) for x in batch]
    for name in expected[0]:
        wanted = pytest.approx([values[name] for values in expected], abs=1e-13)
        assert list(CATALOGUE[name].statistic(batch)) == wanted
        assert [CATALOGUE[name].statistic(x) for x in batch] == wanted


@pytest.mark.parametrize("n", [20, 90])
@pytest.mark.parametrize("step", [0, 0.1, 0.5, 1, 1000])
def test_every_way_of_counting_pair_sums_is_exact(n, step):
    x = np.sort(np.random.default_rng(1).exponential(5, (2, 3, n)))
    x = np.floor(x) * step if step else x
    j, k = np.triu_indices(n, 1)
    sums = (x[..., j] + x[..., k])[..., None, :]
    below, at_most = count_pair_sums(x)
    assert np.array_equal(below, (sums < x[..., None]).sum(axis=-1))
    assert np.array_equal(at_most, (sums <= x[..., None]).sum(axis=-1))


def test_trend_statistics_equal_the_papers_sums():
    n = 17
    x = np.sort(np.random.default_rng(2).weibull(0.8, n))
    gaps, w = np.diff(x, prepend=0), 1 - np.arange(n) / n
    zeta, eta, phi = [], [], []
    for k in range(n + 1):
        a, b = -2 * w**2 - w + 2 * (2 - k / n) * w, 4 * w**2 - 2 * (2 - k / n) * w
        zeta.append(a @ gaps + b[k + 1 :] @ gaps[k + 1 :])
        eta.append(-a @ gaps - b[k:] @ gaps[k:])
        c = (n - k) / n * w - 2 * w**2
        phi.append(w[:k] @ gaps[:k] - 2 * c[k:] @ gaps[k:] + c @ gaps)
    ours = [CATALOGUE[name].statistic(x) for name in ("idmttf", "dimttf", "na_bfr", "na_ubfr")]
    ours.append(CATALOGUE["dimttf"].statistic(x, form="zeta"))
    assert ours == pytest.approx(np.array([max(zeta), max(eta), max(phi), -min(phi), -min(zeta)]) * n**0.5 / x.mean())


def test_aarset_statistic_follows_its_definition():
    n = 9
    for x in np.sort(np.random.default_rng(3).exponential(size=(40, n))):
        u = [np.minimum(x, age).sum() / x.sum() for age in (0, *x)]
        first = min(i for i in range(1, n + 1) if u[i] >= i / n)
        last = max(i for i in range(n) if u[i] <= i / n)
        assert CATALOGUE["aarset"].statistic(x) == first + n - last


def test_hegazy_green_statistics_are_scaled():
    x = np.array([2.0, 4, 12])
    distances = x / 6 + np.log([3 / 4, 2 / 4, 1 / 4])
    assert CATALOGUE["hegazy1"].statistic(x) == pytest.approx(np.abs(distances).mean())
    assert CATALOGUE["hegazy2"].statistic(x) == pytest.approx((distances**2).mean())


@pytest.mark.parametrize("name", CATALOGUE)
def test_batches_equal_single_samples_in_any_unit(name):
    batch = np.sort(np.random.default_rng(4).exponential(size=(2, 3, 14)))
    alone = [[CATALOGUE[name].statistic(x) for x in rows] for rows in batch]
    for unit in (1, 1e-200, 1e200):
        np.testing.assert_allclose(CATALOGUE[name].statistic(batch * unit), alone, rtol=1e-9, atol=1e-13)


def test_names():
    assert [find(name).name for name in ("Cramér–von Mises", "gini.exp.test", "Hegazy and Green 2")] == [  # noqa: RUF001
        "cvm",
        "gini",
        "hegazy2",
    ]
    assert all(find(test.title) is find(name) is test for name, test in CATALOGUE.items())
    with pytest.raises(ValueError, match="one of ahsanullah"):
        find("anderson")
