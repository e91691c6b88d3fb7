"""The rate curve beside R's bshazard, the Weibull fit, and replacement advice."""

from collections.abc import Iterator

from validation.bench.harness import Peers, Timing, measure, measure_r

_WARM = "tb.fit_weibull(rng.weibull(2, 30))"  # loads SciPy, as the peer's package is loaded before its clock starts


def _sample(n: int) -> str:
    return (
        f"life, limit = rng.weibull(2, {n}), rng.uniform(0, 3.5, {n})\n"
        f"x, event = np.minimum(life, limit), life < limit\n{_WARM}"
    )


def _bshazard_seconds(repeat: int) -> float | None:
    fit = "bshazard(Surv(x, event) ~ 1, data = units, verbose = FALSE)"
    setup = (
        "library(bshazard); set.seed(1); life <- rweibull(300, 2); limit <- runif(300, 0, 3.5)\n"
        f"units <- data.frame(x = pmin(life, limit), event = life < limit)\n{fit}"
    )
    seconds = measure_r(f"for (i in 1:{repeat}) {fit}", setup)
    return seconds and seconds / repeat


def run(peers: Peers) -> Iterator[Timing]:
    small, theirs = measure("tb.hazard(x, event)", _sample(300), repeat=20), _bshazard_seconds(20)
    yield Timing("hazard, n = 300", *small, "bshazard", theirs)
    yield Timing("hazard, n = 1,000,000", *measure("tb.hazard(x, event)", _sample(10**6)))
    yield Timing("fit_weibull, n = 300", *measure("tb.fit_weibull(x, event)", _sample(300), repeat=20))
    yield Timing("fit_weibull, n = 1,000,000", *measure("tb.fit_weibull(x, event)", _sample(10**6)))
    advice = "tb.age_replacement(x, event, cost_ratio=5)"
    yield Timing("age_replacement, n = 300", *measure(advice, _sample(300), repeat=5))
    yield Timing("age_replacement, n = 1,000,000", *measure(advice, _sample(10**6)))
