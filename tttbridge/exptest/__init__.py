"""R's exptest 1.2 under the names that rpy2 gives it, with its arguments, its defaults and its numbers.

That includes its faults: each raises an `ExptestWarning`. For new work use `tttbridge.exponentiality_test`. With
`rng=tttbridge.r.RRandom(seed)`, simulated p-values equal R's after `set.seed(seed)`.
"""

from typing import Protocol, Unpack

from tttbridge.common.randomness import Rng
from tttbridge.common.typing import Data
from tttbridge.exptest.docstrings import documented
from tttbridge.exptest.faults import ExptestWarning
from tttbridge.exptest.rules import ExptestResult, run
from tttbridge.tables.request import TableOptions

__all__ = [
    "ExptestResult",
    "ExptestWarning",
    "ahsanullah_exp_test",
    "atkinson_exp_test",
    "co_exp_test",
    "cvm_exp_test",
    "deshpande_exp_test",
    "ep_exp_test",
    "epstein_exp_test",
    "frozini_exp_test",
    "gini_exp_test",
    "gnedenko_exp_test",
    "harris_exp_test",
    "hegazy1_exp_test",
    "hegazy2_exp_test",
    "hollander_exp_test",
    "kimber_exp_test",
    "kochar_exp_test",
    "ks_exp_test",
    "lorenz_exp_test",
    "moran_exp_test",
    "pietra_exp_test",
    "rossberg_exp_test",
    "shapiro_exp_test",
    "we_exp_test",
    "ww_exp_test",
]


class _EitherWay(Protocol):
    def __call__(
        self,
        x: Data,
        simulate_p_value: bool = False,
        nrepl: int = 2000,
        *,
        rng: Rng = None,
        **columns: Unpack[TableOptions],
    ) -> ExptestResult: ...


class _Simulated(Protocol):
    def __call__(
        self, x: Data, nrepl: int = 2000, *, rng: Rng = None, **columns: Unpack[TableOptions]
    ) -> ExptestResult: ...


def _either_way(name: str) -> _EitherWay:
    def test(
        x: Data, simulate_p_value: bool = False, nrepl: int = 2000, *, rng: Rng = None, **columns: Unpack[TableOptions]
    ) -> ExptestResult:
        return run(name, x, simulate_p_value, nrepl, rng, columns)

    test.__name__ = test.__qualname__ = f"{name}_exp_test"
    return documented(test)


def _simulated(name: str) -> _Simulated:
    def test(x: Data, nrepl: int = 2000, *, rng: Rng = None, **columns: Unpack[TableOptions]) -> ExptestResult:
        return run(name, x, True, nrepl, rng, columns)

    test.__name__ = test.__qualname__ = f"{name}_exp_test"
    return documented(test)


ahsanullah_exp_test = _either_way("ahsanullah")
co_exp_test = _either_way("co")
ep_exp_test = _either_way("ep")
epstein_exp_test = _either_way("epstein")
gini_exp_test = _either_way("gini")
hollander_exp_test = _either_way("hollander")
kochar_exp_test = _either_way("kochar")
moran_exp_test = _either_way("moran")

cvm_exp_test = _simulated("cvm")
frozini_exp_test = _simulated("frozini")
hegazy1_exp_test = _simulated("hegazy1")
hegazy2_exp_test = _simulated("hegazy2")
kimber_exp_test = _simulated("kimber")
ks_exp_test = _simulated("ks")
pietra_exp_test = _simulated("pietra")
shapiro_exp_test = _simulated("shapiro")
we_exp_test = _simulated("we")
ww_exp_test = _simulated("ww")


@documented
def atkinson_exp_test(
    x: Data,
    p: float = 0.99,
    simulate_p_value: bool = False,
    nrepl: int = 2000,
    *,
    rng: Rng = None,
    **columns: Unpack[TableOptions],
) -> ExptestResult:
    return run("atkinson", x, simulate_p_value, nrepl, rng, columns, p=p)


@documented
def deshpande_exp_test(
    x: Data,
    b: float = 0.44,
    simulate_p_value: bool = False,
    nrepl: int = 2000,
    *,
    rng: Rng = None,
    **columns: Unpack[TableOptions],
) -> ExptestResult:
    return run("deshpande", x, simulate_p_value, nrepl, rng, columns, b=b)


@documented
def gnedenko_exp_test(
    x: Data,
    R: float | None = None,
    simulate_p_value: bool = False,
    nrepl: int = 2000,
    *,
    rng: Rng = None,
    **columns: Unpack[TableOptions],
) -> ExptestResult:
    return run("gnedenko", x, simulate_p_value, nrepl, rng, columns, R=R)


@documented
def harris_exp_test(
    x: Data,
    R: float | None = None,
    simulate_p_value: bool = False,
    nrepl: int = 2000,
    *,
    rng: Rng = None,
    **columns: Unpack[TableOptions],
) -> ExptestResult:
    return run("harris", x, simulate_p_value, nrepl, rng, columns, R=R)


@documented
def lorenz_exp_test(
    x: Data,
    p: float = 0.5,
    simulate_p_value: bool = False,
    nrepl: int = 2000,
    *,
    rng: Rng = None,
    **columns: Unpack[TableOptions],
) -> ExptestResult:
    return run("lorenz", x, simulate_p_value, nrepl, rng, columns, p=p)


@documented
def rossberg_exp_test(x: Data, *, rng: Rng = None, **columns: Unpack[TableOptions]) -> ExptestResult:
    return run("rossberg", x, False, 1, rng, columns)
