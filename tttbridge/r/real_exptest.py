"""Running R's exptest package, where it is installed."""

from typing import Any

from tttbridge.common.arrays import Array
from tttbridge.r.stream import RRandom

ALWAYS_SIMULATED = ("cvm", "frozini", "hegazy1", "hegazy2", "kimber", "ks", "pietra", "shapiro", "we", "ww")
NEVER_SIMULATED = ("rossberg",)
EITHER = (
    *("ahsanullah", "atkinson", "co", "deshpande", "ep", "epstein", "gini"),
    *("gnedenko", "harris", "hollander", "kochar", "lorenz", "moran"),
)
TESTS = tuple(sorted(ALWAYS_SIMULATED + NEVER_SIMULATED + EITHER))
# Seconds for one statistic, as a coefficient and a power of n: these loop over pairs, triples or quadruples.
_LOOPS = {"ahsanullah": (8e-7, 3), "hollander": (5e-7, 3), "rossberg": (2e-7, 4), "deshpande": (2e-7, 2)}


def seconds(test: str, n: int, nrepl: int = 0) -> float:
    """Roughly how long exptest takes."""
    coefficient, power = _LOOPS.get(test, (1e-6, 1))
    return (1 + nrepl) * (5e-5 + coefficient * float(n) ** power)


def modes(test: str, nrepl: int) -> list[dict[str, Any]]:
    """The options that select each p-value that a test offers."""
    if test in EITHER:
        return [{}, {"simulate_p_value": True, "nrepl": nrepl}]
    return [{"nrepl": nrepl}] if test in ALWAYS_SIMULATED else [{}]


def r_call(test: str, options: dict[str, Any], seed: int) -> str:
    """What `run` does, as an R user would type it. For people to read: it is never evaluated."""
    written = "".join(f", {name.replace('_', '.')} = {str(value).upper()}" for name, value in options.items())
    return f"set.seed({seed}); {test}.exp.test(x{written})"


def run(test: str, x: Array, options: dict[str, Any], seed: int) -> tuple[float, float]:
    """The statistic and p-value after `set.seed(seed)`. Options have the names of `tb.exptest`."""
    named = {name.replace("_", "."): value for name, value in options.items()}
    htest = RRandom(seed)._call(f"exptest::{test}.exp.test", x, **named)
    return htest["statistic"].item(), htest["p.value"].item()
