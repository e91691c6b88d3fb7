"""`tb.exptest` against the real exptest."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from tttbridge import exptest
from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exptest.faults import faults
from tttbridge.r import real_exptest
from tttbridge.r.comparisons.curves import needs_complete
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import EXACT, ROUNDING, Check, Pair, not_compared
from tttbridge.r.session import package_version
from tttbridge.r.stream import RRandom
from tttbridge.tables.lifetimes import as_lifetimes

TOPIC = "exptest"
_FEWEST = 10


def exptest_pairs(
    test: str, x: Array, options: dict[str, Any], seed: int, real: Callable[..., tuple[float, float]] = real_exptest.run
) -> Iterator[Pair]:
    """`real` gives exptest's statistic and p-value for the same arguments."""
    ours = getattr(exptest, f"{test}_exp_test")(x, **options, rng=RRandom(seed))
    statistic, pvalue = real(test, x, options, seed)
    found = "; ".join(faults(test, bool(ours.nrepl), as_lifetimes(x, minimum=1)))
    fault = found and f"A fault of exptest, which tb.exptest reproduces: {found}."
    yield Pair("statistic", ours.statistic, statistic, unit=1 / len(x))
    yield Pair("p-value", ours.pvalue, pvalue, EXACT if ours.nrepl else ROUNDING, fault=fault)


def exptest_checks(data: Lifetimes, settings: Settings) -> Iterator[Check]:
    version = package_version("exptest")
    if version != "1.2":
        state = "is not installed" if version is None else f"is version {version}, and tb.exptest follows 1.2"
        yield not_compared(TOPIC, f"R's exptest package {state}. See docs/r-bridge.md.")
    elif not data.complete:
        yield not_compared(TOPIC, needs_complete(data))
    elif data.n < 3:
        yield not_compared(TOPIC, "With two times some statistics are constant, and their p-values rounding error.")
    else:
        for test in real_exptest.TESTS:
            # As many replicates as take about a second, since some tests loop over all triples.
            nrepl = max(_FEWEST, min(settings.n_resamples, int(1 / real_exptest.seconds(test, data.n))))
            for options in real_exptest.modes(test, nrepl):
                pairs = partial(exptest_pairs, test, data.raw, options, settings.seed)
                seconds = real_exptest.seconds(test, data.n, options.get("nrepl", 0))
                yield Check(TOPIC, pairs, seconds, variant=f"{test}, simulated" if options else test)
