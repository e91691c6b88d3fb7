"""The tests of exponentiality against R's exptest and SciPy, and their growth with n. R's side takes minutes."""

from collections.abc import Iterator

from tttbridge.r.real_exptest import ALWAYS_SIMULATED, EITHER, TESTS
from validation.bench.harness import Peers, Timing, measure, measure_r

_SAMPLE = (
    "import warnings; warnings.simplefilter('ignore'); from tttbridge import exptest; x = rng.exponential(size=50)"
)
_R_SAMPLE = "library(exptest); set.seed(1); x <- rexp(50)"
_ANALYSIS = (
    "from tttbridge.exponentiality.quick import battery_for_analysis\n"
    "from validation.records import Lifetimes, evenly_rounded"
)
_SCIPY = "stats.goodness_of_fit(stats.expon, x, known_params={'loc': 0}, statistic='ks', n_mc_samples=2000)"


def _calls(test: str) -> tuple[str, str]:
    """Ours and R's, with 2,000 replicates where the test can simulate."""
    ours, theirs = (", simulate_p_value=True", ", simulate.p.value = TRUE") if test in EITHER else ("", "")
    replicates = ", nrepl=2000" if test in EITHER + ALWAYS_SIMULATED else ""
    return f"exptest.{test}_exp_test(x{ours}{replicates})", f"{test}.exp.test(x{theirs}{replicates})"


def _against(label: str, task: str, setup: str, peer: str, seconds: float | None) -> Timing:
    return Timing(label, *measure(task, setup), peer, seconds)


def _against_peers() -> Iterator[Timing]:
    in_r = []
    for test in TESTS:
        ours, theirs = _calls(test)
        in_r.append(measure_r(theirs, _R_SAMPLE))
        yield _against(f"tb.exptest, {test}, n = 50", ours, _SAMPLE, "exptest", in_r[-1])
    total = None if None in in_r else sum(filter(None, in_r))
    everything = "\n".join(_calls(test)[0] for test in TESTS)
    yield _against("tb.exptest, all 24, n = 50, 2,000 replicates", everything, _SAMPLE, "exptest", total)
    battery = "tb.exponentiality_tests(x, method='simulated', n_resamples=2000)"
    yield _against("Battery of 29, n = 50, 2,000 replicates", battery, _SAMPLE, "exptest", total)
    scipy = measure(_SCIPY, f"{_SAMPLE}; from scipy import stats").seconds
    ks = "tb.exponentiality_test(x, 'ks', n_resamples=2000)"
    yield _against("Kolmogorov-Smirnov, n = 50, 2,000 replicates", ks, _SAMPLE, "scipy goodness_of_fit", scipy)


def _growth() -> Iterator[Timing]:
    for kind, draw in (("", "rng.exponential(size={})"), (", rounded", "np.rint(rng.exponential(6, {}))")):
        for n in (25, 250, 1000, 10_000, 100_000):
            cost = measure("tb.exponentiality_tests(x)", f"x = {draw.format(n)}", runs=1)
            yield Timing(f"Battery, n = {n:,}{kind}", *cost)


def _in_an_analysis() -> Iterator[Timing]:
    """A constant rate mostly stops at the first look, and a rising one never does."""
    task = "battery_for_analysis(data, '', wanted=None, heaping=True, alpha=0.05, rng=None)"
    records = {
        "n = 250": "Lifetimes.of(rng.weibull({}, 250))",
        "n = 100,000, rounded and censored": "evenly_rounded(rng.weibull({}, 100_000), rng, 1 / 700, censored=True)",
    }
    for label, record in records.items():
        for rate, shape in (("constant", 1), ("rising", 1.5)):
            cost = measure(task, f"{_ANALYSIS}\ndata = {record.format(shape)}")
            yield Timing(f"Battery in an analysis, {label}, {rate} rate", *cost)


def run(peers: Peers) -> Iterator[Timing]:
    yield from _against_peers()
    yield from _growth()
    yield from _in_an_analysis()
