"""The ROCOF's maps and companions: the paper's bootstrap map, a million events, and growth with the size."""

from collections.abc import Iterator

from validation.bench.harness import Peers, Timing, measure, measure_reference

_BOOTSTRAP = "tb.rocof_sizer(times, end=1, grid=401, inference='simultaneous-bootstrap', n_resamples=1000)"
_ONE_SYSTEM = "tb.rocof_sizer(times, end=1)"
_FLEET = """
ends = rng.uniform(0.5, 1.5, {systems})
system = rng.choice({systems}, 100 * {systems}, p=ends / ends.sum())
times, fleet = rng.random(len(system)) * ends[system], dict(system=system, end=dict(enumerate(ends)))
"""
_R_SETUP = "times <- runif(1000); widths <- exp(seq(log(0.005), log(0.5), length.out = 11)) * sqrt(5)"
_R_MAP = """ref_rocof_map(times, rep(1, 1000), 0, 1, 1, FALSE, seq(0, 1, length.out = 401), widths, "epanechnikov",
"simultaneous-bootstrap", 0.05, 1000)"""


def run(peers: Peers) -> Iterator[Timing]:
    cost = measure(_BOOTSTRAP, "times = rng.random(1000)")
    in_r = measure_reference(_R_MAP, _R_SETUP)
    task = "ROCOF map, 401 x 11, 1,000 bootstrap samples, n = "
    yield Timing(task + "1,000", *cost, "R reference", in_r)
    yield Timing(task + "10,000", *measure(_BOOTSTRAP, "times = rng.random(10_000)"))
    yield Timing("rocof_sizer, n = 100", *measure("tb.rocof_sizer(times, end=1)", "times = rng.random(100)"))
    yield Timing("rocof_sizer_counts, 120 bins", *measure("tb.rocof_sizer_counts(rng.poisson(20, 120), range(121))"))
    for data in ("valve_seats", "lhd_hydraulic", "halfbeak", "coal", "grampus"):
        cost = measure("tb.analyze_events(fleet)", f"fleet = tb.datasets.load({data!r})")
        yield Timing(f"analyze_events, {data}", *cost)
    yield Timing("rocof_sizer, a million events from one system", *measure(_ONE_SYSTEM, "times = rng.random(10**6)"))
    for name in ("rocof_sizer", "rocof", "poisson_check", "mcf", "trend_tests", "fit_rocof"):
        small, large = (measure(f"tb.{name}(times, **fleet)", _FLEET.format(systems=size)) for size in (1000, 10_000))
        yield Timing(f"{name}, 100,000 events from 1,000 systems", *small)
        yield Timing(f"{name}, a million events from 10,000 systems", *large)
