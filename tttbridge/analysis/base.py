"""What all analyses share: the record of what was read and how it was judged, and the layout of their text."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from tttbridge.common import wording
from tttbridge.common.randomness import Rng
from tttbridge.common.rate_units import Axis
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Style
from tttbridge.scalespace.kernels import KernelName
from tttbridge.tables import columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROLES = {
    "by": "group",
    "event": "status",
    "as_of": "as-of date",
    "lower": "lower bound",
    "upper": "upper bound",
    "counts": "failures",
    "at_risk": "number at risk",
    "withdrawn": "withdrawals",
    "inspected": "number inspected",
    "shipped": "number shipped",
    "serial": "unit",
    "within": "stratum",
}


@dataclass(frozen=True, kw_only=True)
class Judging:
    """The options that steer an analysis once its table is read, under their public names."""

    alpha: float
    adjust: str
    kernel: KernelName
    n_resamples: int | None
    rng: Rng
    progress: bool | None
    cost_ratio: float | None = None
    tests: bool | None = None
    heaping: bool = True
    assume: str | None = None

    @property
    def tests_asked_for(self) -> bool:
        """Whether the user asked for the tests, and so for their table. By default they run and get one line."""
        return bool(self.tests)

    def for_map(self) -> dict[str, Any]:
        """The options that every kind of map takes."""
        return {"alpha": self.alpha, "kernel": self.kernel, "n_resamples": self.n_resamples, "rng": self.rng}


class Section(NamedTuple):
    """A part of the report. The `table` is folded away under the label `folded`, if there is one."""

    title: str
    lines: list[str]
    table: pd.DataFrame | None = None
    folded: str = ""
    figure: Callable[[Style], "Figure"] | None = None


@result
class Analysis(Result):
    """What every result of `analyze` and `analyze_events` holds. Print it for the verdict in words.

    Attributes
    ----------
    shape : str or None
        The verdict: "constant" (no evidence of a change), "increasing", "decreasing", "bathtub", "unimodal" or
        "complex". None for groups that differ in it.
    pvalue : float or None
        The chance of evidence this strong if the rate were constant.
    regions : DataFrame
        The ranges within which the rate changes, with `direction`, `start` and `end`.
    n_failures, n_dropped : int
        The failures that were read, and the rows with missing values that were dropped on request.
    unit : str
        The unit of the ages or times, or "" if it is not known.
    form : str
        The form that the table was found to have, such as "a life table"; "" for a plain row a unit or a failure.
    columns : dict
        The column that filled each role.
    settings : dict
        The arguments that repeat the analysis.
    notes : tuple of str
        Caveats on these data.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.analyze(tb.datasets.load("aarset"), tests=False).shape
    'bathtub'

    References
    ----------
    docs/reading-a-map.md explains the verdict.
    """

    shape: str | None
    pvalue: float | None
    regions: pd.DataFrame
    n_failures: int
    n_dropped: int
    unit: str
    columns: dict[str, str]
    settings: dict[str, Any]
    notes: tuple[str, ...]
    form: str = ""

    def headline(self) -> str:
        """The verdict in one line."""
        raise NotImplementedError

    def findings(self) -> list[str]:
        """The sentences that follow the headline."""
        raise NotImplementedError

    def plot(self, *, style: Style = "colour", narrow: bool = False) -> "Figure":
        """The figure, in "colour" or "bw". `narrow` lays it out for a phone or one column of a page."""
        raise NotImplementedError

    def axis(self) -> Axis:
        """What the rate is measured along."""
        return Axis("age", self.unit)

    def caption(self) -> str:
        """How to read the figure."""
        return ""

    def sections(self) -> list[Section]:
        """What the report shows below the verdict and the figure."""
        return []

    def assumptions(self) -> list[str]:
        """What every analysis of this kind takes for granted. The report lists them after the notes."""
        return []

    def _counts(self) -> str:
        raise NotImplementedError

    def _details(self) -> list[str]:
        return []

    def reading(self) -> str:
        """How many failures were read, and from which columns."""
        used = ", ".join(f"{_ROLES.get(role, role)} from {name!r}" for role, name in self.columns.items())
        source = f" from {self.form}" if self.form else ""
        return f"Read {self._counts()}{source}" + (f"; {used}." if used else ".")

    def caveats(self) -> list[str]:
        """The notes, but for those that are among the findings."""
        findings = self.findings()
        return [note for note in self.notes if note not in findings]

    def summary(self) -> str:
        verdict = wording.paragraphs(self.headline(), [*self.findings(), self.reading()], self.caveats())
        return "\n\n".join([verdict, *self._details()])


def as_table(x: Any) -> pd.DataFrame:
    """Plain times as a table of one column, so that the other arguments can hold values beside it."""
    return x if isinstance(x, pd.DataFrame) else columns.as_series("x", x).to_frame("time")


def chosen(**arguments: Any) -> dict[str, Any]:
    """The arguments that were given and are small enough to print."""
    return {
        name: value if isinstance(value, str | int | float | list | tuple) else str(value)
        for name, value in arguments.items()
        if value is not None
        and (pd.api.types.is_scalar(value) or (isinstance(value, list | tuple) and len(value) < 20))
    }
