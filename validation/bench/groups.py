"""The analysis of many groups, the comparison alone, and aging within strata."""

from collections.abc import Iterator

from validation.bench.harness import Peers, Timing, measure

_MANY = (
    "import pandas as pd\n"
    "group = np.repeat(np.arange(1000), rng.integers(20, 201, 1000))\n"
    "life, limit = rng.weibull(1 + (group % 3 == 0)), rng.exponential(5, len(group))\n"
    "table = pd.DataFrame({'time': np.minimum(life, limit), 'event': life < limit, 'lot': group})"
)


def _two(n: int) -> str:
    return f"x, group = rng.exponential(size={n}), rng.integers(0, 2, {n})\ntb.compare(x[:50], by=group[:50])"


def run(peers: Peers) -> Iterator[Timing]:
    many = "1,000 groups of 20 to 200 units, a third aging"
    yield Timing(f"analyze by {many}", *measure("tb.analyze(table, by='lot', progress=False)", _MANY, runs=1))
    yield Timing("compare, the same groups", *measure("tb.compare(table, by='lot')", _MANY, runs=1))
    yield Timing("analyze within the same groups", *measure("tb.analyze(table, within='lot')", _MANY, runs=1))
    for n in (200, 1_000_000):
        yield Timing(f"compare, two groups, n = {n:,}", *measure("tb.compare(x, by=group)", _two(n), runs=1))
