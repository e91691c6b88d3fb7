"""The calibrated map, the paper's maps beside the authors' R function, and groups."""

from collections.abc import Iterator

from validation.bench.harness import Peers, Timing, measure, measure_r, measure_reference

_AUTHORS = "the authors' test.ttt"


def _sample(n: int) -> str:
    return f"x = rng.exponential(size={n})"


def _authors_seconds(peers: Peers, n: int, fit: str) -> float | None:
    if peers.authors is None:
        return None
    call = (
        f'test.ttt(x, xgrid = 401, ygrid = 11, myMethod = "{fit}", variance = "bootstrap", '
        'quantileMethod = "normal", bootstrapSample = 500)'
    )
    setup = f'source(file.path(Sys.getenv("AUTHORS"), "test_ttt.R"), chdir = TRUE)\nset.seed(1)\nx <- sort(rexp({n}))'
    return measure_r(call, setup, variables={"AUTHORS": str(peers.authors.resolve())})


def _calibrated() -> Iterator[Timing]:
    task = "tb.ttt_sizer(x)"
    first, again = measure(task, _sample(100)), measure(task, f"{_sample(100)}\n{task}", repeat=100)
    yield Timing("ttt_sizer, n = 100, first call", *first, target="under 1 s", met=first.seconds < 1)
    yield Timing("ttt_sizer, n = 100, repeat", *again, target="under 5 ms", met=again.seconds < 0.005)
    smaller, large = measure(task, _sample(10**5)), measure(task, _sample(10**6))
    yield Timing("ttt_sizer, n = 100,000", *smaller)
    met = large.seconds <= min(2, 10 * smaller.seconds) and large.megabytes < 500
    yield Timing("ttt_sizer, n = 1,000,000", *large, target="2 s, 500 MB, 10 times the row above", met=met)


def _published(peers: Peers) -> Iterator[Timing]:
    for n, degree, fit in ((500, 2, "quadratic"), (50, 3, "cubic")):
        task = f"tb.ttt_sizer(x, inference='pointwise', degree={degree}, grid=401, n_resamples=500)"
        theirs = _authors_seconds(peers, n, fit)
        first, again = measure(task, _sample(n)), measure(task, f"{_sample(n)}\n{task}", repeat=20)
        for name, cost, factor in (("first call", first, 200), ("per sample", again, 1000)):
            met = None if theirs is None else theirs >= factor * cost.seconds
            label = f"paper's {fit} maps, n = {n}, 401 x 11, {name}"
            yield Timing(label, *cost, _AUTHORS, theirs, f"{factor:,} times faster", met)
    yield Timing(
        "paper's quadratic maps, n = 5,000, first call",
        *measure("tb.ttt_sizer(x, inference='pointwise', grid=401)", _sample(5000)),
    )
    test = measure("tb.sizer_test(x, degree=3, grid=50)", "x = tb.datasets.load('aarset')")
    yield Timing("Algorithm 2 on Aarset, 1,000 null samples", *test, target="2 s", met=test.seconds <= 2)
    exact = measure("tb.order_statistic_moments(x)", _sample(1000))
    yield Timing("exact moments, n = 1,000", *exact, target="5 s", met=exact.seconds <= 5)


def _against_reference() -> Iterator[Timing]:
    widths = "exp(seq(log(0.02), 0, length.out = 11))"
    cases = {
        "exact moments, n = 50": ("tb.order_statistic_moments(x)", "ref_moments_exact(x)"),
        "paper's quadratic maps, n = 50, 101 x 11, exact variances": (
            "tb.ttt_sizer(x, inference='pointwise')",
            f'ref_paper_maps(x, 1:101 / 101, {widths}, 2, "gaussian", "pointwise", 0.05, ref_moments_exact(x)$cov)',
        ),
    }
    for label, (ours, theirs) in cases.items():
        in_r = measure_reference(theirs, "x <- sort(rexp(50)); x <- x / mean(x)")
        yield Timing(label, *measure(ours, _sample(50)), "R reference", in_r)


def _groups() -> Iterator[Timing]:
    setup = (
        "import pandas as pd\n"
        "group = np.repeat(np.arange(1000), rng.integers(20, 201, 1000))\n"
        "life, limit = rng.weibull(1 + (group % 3 == 0)), rng.exponential(5, len(group))\n"
        "table = pd.DataFrame({'time': np.minimum(life, limit), 'event': life < limit, 'lot': group})"
    )
    cost = measure("tb.analyze(table, by='lot', progress=False)", setup, runs=1)
    yield Timing("1,000 groups of 20 to 200 units, a third aging", *cost, target="30 s", met=cost.seconds <= 30)


def run(peers: Peers) -> Iterator[Timing]:
    yield from _calibrated()
    yield from _published(peers)
    yield from _against_reference()
    yield from _groups()
