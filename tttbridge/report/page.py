"""The report: one self-contained HTML page."""

import base64
import platform
from importlib import metadata, resources
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from tttbridge.analysis.base import Analysis
from tttbridge.analysis.events import EventAnalysis
from tttbridge.analysis.groups import GroupAnalysis
from tttbridge.analysis.lifetimes import LifetimeAnalysis
from tttbridge.common import wording
from tttbridge.common.version import VERSION
from tttbridge.repairable.trend import NAMES
from tttbridge.report.export import image_bytes
from tttbridge.report.files import PathLike, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADINGS = {
    "pvalue": "p-value",
    "pvalue_adjusted": "adjusted p-value",
    "n": "units",
    "n_failures": "failures",
    "n_systems": "systems",
    "shape": "verdict",
    "replace_at": "replace at age",
    "replace_low": "at the earliest",
    "replace_high": "at the latest",
}
_CAPTIONS = {
    "lifetimes": "The map SiZer-2 holds the verdict: it is coloured at the ages where the data show the failure rate "
    "rising or falling. Its lower rows look at fine detail and its upper rows at the broad trend. In the TTT plot a "
    "constant rate follows the diagonal, and a rising one bows above it.",
    "events": "Above, the rate of failures at several degrees of smoothing. Below, a map that is coloured at the times "
    "where the data show it rising or falling; its lower rows look at fine detail and its upper rows at the trend.",
    "lifetimes by group": "Each group's TTT plot, shaded where its failure rate rises or falls. A constant rate "
    "follows the diagonal, and a rising one bows above it. The age axis is spaced by the share of units failed.",
    "events by group": "Each group's smoothed rate of failures, shaded where it rises or falls.",
}


class Table(NamedTuple):
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Table":
        names = [str(name) for name in frame.columns]
        rows = [[wording.cell(*pair) for pair in zip(names, row, strict=True)] for row in frame.itertuples(index=False)]
        return cls([_HEADINGS.get(name, name) for name in names], [kind.kind in "if" for kind in frame.dtypes], rows)


class Section(NamedTuple):
    title: str
    lines: list[str]
    table: Table | None = None
    folded: str = ""  # if given, the table is folded away under this label
    image: str = ""


def _image(figure: "Figure") -> str:
    return "data:image/png;base64," + base64.b64encode(image_bytes(figure, dpi=130)).decode()


def _ranges(analysis: Analysis, axis: str) -> list[Section]:
    regions = analysis.regions
    if regions.empty:
        return []
    unit = f" ({analysis.unit})" if analysis.unit and "start_date" not in regions else ""
    table = pd.DataFrame(map(wording.range_ends, regions.itertuples()), columns=[f"from{unit}", f"to{unit}"])
    table.insert(0, "the failure rate", regions["direction"].map(wording.VERBS))
    if "group" in regions:
        table.insert(0, "group", regions["group"])
    return [Section(f"{axis} ranges", [wording.WITHIN_RANGES], Table.of(table))]


def _lifetime_sections(analysis: LifetimeAnalysis) -> list[Section]:
    sections = _ranges(analysis, "Age")
    if analysis.tests is not None:
        table = Table.of(analysis.tests.reset_index())
        sections.append(Section("Tests", analysis.tests_findings(), table, folded="Each test"))
    if advice := analysis.replacement:
        image = _image(advice.plot(unit=analysis.unit).figure) if advice.pays else ""  # type: ignore[arg-type]
        return [*sections, Section("Replacement advice", advice.findings(analysis.unit), image=image)]
    return sections + _no_advice(analysis)


def _no_advice(analysis: Analysis) -> list[Section]:
    asked = "cost_ratio" in analysis.settings
    line = "It needs the cost of a failure over that of a planned replacement (--cost-ratio), which was not given."
    return [Section("Replacement advice", ["None could be given: see the caveats." if asked else line])]


def _event_sections(analysis: EventAnalysis) -> list[Section]:
    sections = _ranges(analysis, "Time")
    if analysis.tests is not None:
        table = Table.of(analysis.tests.table.drop(columns="df").rename(index=NAMES).reset_index())
        lines = ["These tests look for one steady trend, in which a fall and a rise can cancel."]
        sections.append(Section("Tests", lines + [n for n in analysis.tests.notes if n not in analysis.notes], table))
    return sections


def _group_sections(analysis: GroupAnalysis) -> list[Section]:
    groups, lifetimes = analysis.groups, analysis.kind == "lifetimes"
    advice = [name for name in groups.columns if name.startswith(("replace", "saving"))]
    lines = ["Each p-value tests a constant rate in that group. The verdict goes by the adjusted one."]
    sections = _ranges(analysis, "Age" if lifetimes else "Time")
    sections.append(Section("Tests by group", lines, Table.of(groups.drop(columns=["ranges", "note", *advice]))))
    if not advice:
        return sections + (_no_advice(analysis) if lifetimes else [])
    ratio, level = wording.number(analysis.settings["cost_ratio"]), 1 - analysis.settings["alpha"]
    lines = [
        f"A failure is taken to cost {ratio} times a planned replacement. The saving is against running to failure. "
        f"The earliest and latest ages are an approximate {level:.0%} interval. "
        "It is advised only where the data show that it pays."
    ]
    return [
        *sections,
        Section("Replacement advice", lines, Table.of(groups.dropna(subset="saving")[["group", *advice]])),
    ]


def render(analysis: Analysis, *, source: str = "", command: str = "", style: str = "colour") -> str:
    from jinja2 import Environment, StrictUndefined

    notes = list(analysis.notes)
    if isinstance(analysis, GroupAnalysis):
        kind, sections = f"{analysis.kind} by group", _group_sections(analysis)
        notes += analysis.group_notes()
    elif isinstance(analysis, EventAnalysis):
        kind, sections = "events", _event_sections(analysis)
    elif isinstance(analysis, LifetimeAnalysis):
        kind, sections = "lifetimes", _lifetime_sections(analysis)
    else:
        raise TypeError(f"A report is of a result of analyze or analyze_events; got {type(analysis).__name__}.")
    versions = {"tttbridge": VERSION, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "scipy", "pandas")}
    content: dict[str, Any] = {"analysis": analysis, "sections": sections, "notes": notes, "versions": versions}
    content |= {"wide": _image(analysis.plot(style=style)), "narrow": _image(analysis.plot(style=style, narrow=True))}
    content |= {"caption": _CAPTIONS[kind], "source": source, "command": command, "lifetimes": "lifetimes" in kind}
    template = (resources.files("tttbridge.report") / "page.html").read_text(encoding="utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(template).render(content)


def write_report(analysis: Analysis, path: PathLike, *, source: str = "", style: str = "colour") -> None:
    """Save the result of `analyze` or `analyze_events` as one HTML page. `source` says which data these are."""
    write_files({path: render(analysis, source=source, style=style).encode(errors="replace")})
