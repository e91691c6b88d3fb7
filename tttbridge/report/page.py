"""The report: one self-contained HTML page."""

import base64
import platform
import re
from importlib import metadata, resources
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from tttbridge.analysis.base import Analysis, Section
from tttbridge.analysis.groups import GroupAnalysis
from tttbridge.common import wording
from tttbridge.common.typing import Style
from tttbridge.common.version import VERSION
from tttbridge.rates.phases_text import phase_table
from tttbridge.report.export import image_bytes
from tttbridge.report.files import PathLike, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADINGS = {
    "pvalue": "p-value",
    "pvalue_adjusted": "adjusted p-value",
    "pvalue_tests": "p-value of the tests",
    "pvalue_tests_adjusted": "adjusted",
    "n": "units",
    "n_failures": "failures",
    "n_systems": "systems",
    "shape": "verdict",
    "replace_at": "replace at age",
    "replace_low": "at the earliest",
    "replace_high": "at the latest",
}
_PHASES = (
    "Each phase is a stretch that the data chose, and its rate is the average over it. The intervals allow for that "
    "choice, and all hold together with {level:g}% confidence."
)
_BEFORE_THE_PVALUE = re.compile(r" (?=\(p [<=][^()]*\)$)")
_DPI = 130


class PageTable(NamedTuple):
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "PageTable":
        names = [str(name) for name in frame.columns]
        rows = [[wording.cell(*pair) for pair in zip(names, row, strict=True)] for row in frame.itertuples(index=False)]
        return cls([_HEADINGS.get(name, name) for name in names], [kind.kind in "if" for kind in frame.dtypes], rows)


class Shown(NamedTuple):
    """A `Section` as the page holds it."""

    title: str
    lines: list[str]
    table: PageTable | None
    folded: str
    image: str

    @classmethod
    def of(cls, section: Section, style: Style) -> "Shown":
        table = None if section.table is None else PageTable.of(section.table)
        image = "" if section.figure is None else _image(section.figure(style))
        return cls(section.title, section.lines, table, section.folded, image)


def _image(figure: "Figure") -> str:
    return "data:image/png;base64," + base64.b64encode(image_bytes(figure, dpi=_DPI)).decode()


def _phases(analysis: Analysis) -> list[Section]:
    phases = getattr(analysis, "phases", None)
    if phases is None or "group" in phases:
        return []
    lines = [_PHASES.format(level=100 * (1 - analysis.settings["alpha"]))]
    return [Section("Phases", lines, phase_table(phases, analysis.axis()))]


def _ranges(analysis: Analysis) -> list[Section]:
    regions = analysis.regions
    if regions.empty:
        return []
    unit = f" ({analysis.unit})" if analysis.unit and "start_date" not in regions else ""
    table = pd.DataFrame(map(wording.range_ends, regions.itertuples()), columns=[f"from{unit}", f"to{unit}"])
    table.insert(0, "the failure rate", regions["direction"].map(wording.VERBS))
    if "group" in regions:
        table.insert(0, "group", regions["group"])
    return [Section(f"{analysis.axis().name.capitalize()} ranges", [wording.WITHIN_RANGES], table)]


def render(analysis: Analysis, *, source: str = "", command: str = "", style: Style = "colour") -> str:
    from jinja2 import Environment, StrictUndefined

    if not isinstance(analysis, Analysis):
        raise TypeError(f"A report is of a result of analyze or analyze_events; got {type(analysis).__name__}.")
    notes = analysis.caveats() + (analysis.group_notes() if isinstance(analysis, GroupAnalysis) else [])
    sections = [Shown.of(section, style) for section in (*_phases(analysis), *_ranges(analysis), *analysis.sections())]
    verdict, evidence, *_ = *_BEFORE_THE_PVALUE.split(analysis.headline()), ""
    versions = {"tttbridge": VERSION, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "scipy", "pandas")}
    template = (resources.files("tttbridge.report") / "page.html").read_text(encoding="utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(template).render(
        analysis=analysis,
        verdict=verdict,
        evidence=evidence,
        wide=_image(analysis.plot(style=style)),
        narrow=_image(analysis.plot(style=style, narrow=True)),
        caption=analysis.caption(),
        sections=sections,
        notes=notes,
        versions=versions,
        source=source,
        command=command,
    )


def write_report(analysis: Analysis, path: PathLike, *, source: str = "", style: Style = "colour") -> None:
    """Save an analysis as one HTML page that needs no other file and no network.

    The page gives the verdict, the figure, the phases, the tests, the advice, the caveats and how to repeat the run.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyze` or `analyze_events`, with or without groups.
    path : str or os.PathLike
        The file to write. It is replaced whole or not at all.
    source : str, optional
        Which data these are, such as the name of their file.
    style : {"colour", "bw"}
        The colours of the figures.

    Returns
    -------
    None

    Examples
    --------
    >>> import tempfile, pathlib, tttbridge as tb
    >>> found = tb.analyze(tb.datasets.load("generator_fans"), tests=False, n_resamples=199)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = pathlib.Path(folder, "fans.html")
    ...     tb.write_report(found, page, source="Generator fans")
    ...     "Cannot tell" in page.read_text(encoding="utf-8")
    True

    References
    ----------
    docs/reading-a-map.md explains the verdict and the figure.
    """
    write_files({path: render(analysis, source=source, style=style).encode(errors="replace")})
