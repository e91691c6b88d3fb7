"""The calibrated map, field data, and the paper's maps beside the authors' R function."""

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
    yield Timing("ttt_sizer, n = 100, first call", *first)
    yield Timing("ttt_sizer, n = 100, repeat", *again)
    for n in (10**5, 10**6, 10**7):
        sorting = measure("np.argsort(x)", _sample(n)).seconds if n == 10**7 else None
        yield Timing(f"ttt_sizer, n = {n:,}", *measure(task, _sample(n)), "one argsort" * bool(sorting), sorting)


def _field_data() -> Iterator[Timing]:
    for shape in (1.2, 4):
        inspected = (
            "import pandas as pd\n"
            "from validation.records import own_schedules\n"
            f"data = own_schedules(rng.weibull({shape}, 100_000), rng)\n"
            "table = pd.DataFrame({'last_ok': data.lower, 'found': np.where(data.event, data.time, np.nan)})"
        )
        cost = measure("tb.analyze(table, lower='last_ok', upper='found').summary()", inspected)
        yield Timing(f"analyze, 100,000 units with their own inspection intervals, Weibull({shape})", *cost)
    counted = (
        "import pandas as pd\n"
        "table = pd.DataFrame({'time': np.arange(1, 21), 'event': np.arange(20) < 19, 'units': 900_000})"
    )
    cost = measure("tb.analyze(table, quantity='units').summary()", counted)
    yield Timing("analyze, 20 rows that stand for 18 million units", *cost)


def _published(peers: Peers) -> Iterator[Timing]:
    for n, degree, fit in ((500, 2, "quadratic"), (50, 3, "cubic")):
        task = f"tb.ttt_sizer(x, inference='pointwise', degree={degree}, grid=401, n_resamples=500)"
        theirs = _authors_seconds(peers, n, fit)
        first, again = measure(task, _sample(n)), measure(task, f"{_sample(n)}\n{task}", repeat=20)
        for name, cost in (("first call", first), ("per sample", again)):
            yield Timing(f"paper's {fit} maps, n = {n}, 401 x 11, {name}", *cost, _AUTHORS, theirs)
    yield Timing(
        "paper's quadratic maps, n = 5,000, first call",
        *measure("tb.ttt_sizer(x, inference='pointwise', grid=401)", _sample(5000)),
    )
    test = measure("tb.sizer_test(x, degree=3, grid=50)", "x = tb.datasets.load('aarset')")
    yield Timing("Algorithm 2 on Aarset, 1,000 null samples", *test)
    exact = measure("tb.order_statistic_moments(x)", _sample(1000))
    yield Timing("exact moments, n = 1,000", *exact)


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


def run(peers: Peers) -> Iterator[Timing]:
    yield from _calibrated()
    yield from _field_data()
    yield from _published(peers)
    yield from _against_reference()
