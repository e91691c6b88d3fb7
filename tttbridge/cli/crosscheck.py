"""`tttbridge crosscheck`."""

import textwrap
from dataclasses import replace
from typing import Any

import click
import pandas as pd

from tttbridge.cli import inputs
from tttbridge.cli.headings import HeadedCommand
from tttbridge.cli.outputs import echo_json, json_option
from tttbridge.common.errors import DataError
from tttbridge.common.wording import printable
from tttbridge.data import datasets
from tttbridge.r.checking import BUDGET, compare
from tttbridge.r.comparisons.selection import default_settings
from tttbridge.r.comparisons.table import FAULT, MISMATCH, NOT_RUN
from tttbridge.r.installation import RUnavailableError
from tttbridge.r.reading import EVENTS_ONLY, Kind, Read, from_table
from tttbridge.tables.questions import flag

_OWN_OPTIONS: dict[Kind, tuple[str, ...]] = {
    "lifetimes": (*inputs.LIFETIME_ONLY, "no_placeholder", "no_serial", "no_withdrawn"),
    "events": (*EVENTS_ONLY, "no_system", "no_exposure", "no_start", "no_end"),
}
_WIDTH = 118
_MOST_NAMES = 6  # that share one note; --all lists the rest


def _stated_kind(kind: Kind | None, options: dict[str, Any]) -> Kind | None:
    """The kind of data, if the options settle it."""
    given = {name: [option for option in own if options[option]] for name, own in _OWN_OPTIONS.items()}
    if kind is None and options["example"]:
        kind = datasets.load(options["example"]).attrs["kind"]
    kind = kind or ("events" if given["events"] else "lifetimes" if given["lifetimes"] else None)
    for other, stray in given.items():
        if other != kind and stray:
            raise DataError(f"{flag(stray[0])} is for {other}, but the data are read as {kind}.")
    return kind


def _load(kind: Kind, options: dict[str, Any]) -> tuple[Kind, Read]:
    records = (inputs.load_lifetimes if kind == "lifetimes" else inputs.load_events)(**options)
    return kind, from_table(records, kind)


def _read(kind: Kind | None, options: dict[str, Any]) -> tuple[Kind, Read]:
    """With `--counts` alone the rows are periods of a fleet, unless they can be read as a life table."""
    kind = _stated_kind(kind, options)
    if kind is not None or not options["counts"]:
        return _load(kind or "lifetimes", options)
    if options["file"] == "-":  # which can be read only once
        return _load("events", options)
    try:
        return _load("lifetimes", options)
    except DataError:
        return _load("events", options)


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), _WIDTH, initial_indent="  ", subsequent_indent="    ")


def _section(title: str, lines: list[str]) -> list[str]:
    return ["", f"{title}:", *map(_wrapped, lines)] if lines else []


def _by_note(rows: pd.DataFrame, everything: bool) -> list[str]:
    """A line for each note, after the quantities that share it."""
    lines = []
    for note, quantities in rows.groupby("note", sort=False)["quantity"]:
        names = list(dict.fromkeys(quantities))
        if not everything and len(names) > _MOST_NAMES:
            names[_MOST_NAMES - 1 :] = [f"and {len(names) - _MOST_NAMES + 1:,} more"]
        lines.append(f"{'; '.join(names)}. {note}")
    return lines


def _mismatch(row: Any) -> str:
    numbers = "" if pd.isna(row.python) and pd.isna(row.r) else f"Python has {row.python:.10g}, and R {row.r:.10g}."
    return " ".join(filter(None, [f"{row.quantity}.", numbers, row.note]))


def _table(ran: pd.DataFrame) -> list[str]:
    width = max(map(len, ran["quantity"]), default=8)
    lines = ["", f"{'quantity':<{width}} {'python':>17} {'r':>17} {'difference':>10}  verdict"]
    for row in ran.itertuples():
        numbers = f"{row.python:>17.10g} {row.r:>17.10g} {row.difference:>10.1g}"
        values = f"{row.note:>46}" if pd.isna(row.python) and pd.isna(row.r) and row.note else numbers
        lines.append(printable(f"{row.quantity:<{width}} {values}  {row.verdict}"))
    return [*lines, "An array is shown by its worst element."]


def _text(frame: pd.DataFrame, everything: bool) -> str:
    about, verdict = frame.attrs, frame["verdict"]
    lines = [textwrap.fill(printable(about["conclusion"]), _WIDTH)]
    lines += _section("Mismatches", [_mismatch(row) for row in frame[verdict == MISMATCH].itertuples()])
    lines += _section("Not compared on these data", _by_note(frame[verdict == NOT_RUN], everything))
    lines += _section("Never compared", list(about["never_compared"]))
    lines += _section("Known faults of exptest", _by_note(frame[verdict == FAULT], everything))
    lines += _section("Notes on the data", list(about["notes"]))
    lines += _table(frame[verdict != NOT_RUN]) if everything else []
    versions = ", ".join(f"{name} {version}" for name, version in about["versions"].items() if version)
    closing = [
        f"The table was read as {about['form']}.",
        f"Both verdicts rest on up to {about['n_resamples']} samples from R's seed {about['seed']}, so a borderline",
        f"finding can differ from that of an analysis. The versions are {versions}.",
        "" if everything else "--all lists every comparison.",
    ]
    return "\n".join([*lines, "", textwrap.fill(" ".join(closing), _WIDTH)])


@click.command(cls=HeadedCommand)
@inputs.file_options
@click.option(
    "--kind",
    type=click.Choice(list(_OWN_OPTIONS)),
    help="What the rows are. By default lifetimes, or events if an option for repaired systems is given.",
)
@inputs.lifetime_options
@inputs.event_options
@click.option("--by", metavar="NAME", help="Column of groups: check their comparison and their verdicts.")
@click.option("--heaping/--no-heaping", default=True, help="Allow for times heaped on round ages (the default).")
@click.option("--assume", type=click.Choice(["poisson"]), help="Check the map that assumes one Poisson process.")
@click.option("--seed", type=int, default=1, show_default=True, help="R's seed for the draws of both sides.")
@click.option(
    "--budget",
    type=float,
    default=BUDGET,
    show_default=True,
    metavar="SECONDS",
    help="Leave out each R routine that would take longer.",
)
@click.option("--all", "everything", is_flag=True, help="List every comparison, and not only those that fail.")
@json_option
def crosscheck(kind: Kind | None, seed: int, budget: float, everything: bool, as_json: bool, **options: Any) -> None:
    """Reach the verdict again in R, and compare the two.

    FILE is any table that analyze or rocof takes. Needs R and rpy2. Exits with 1 if the two differ, if Python refuses
    data that R accepts, or if nothing could be compared.
    """
    kind, found = _read(kind, options)
    settings = replace(default_settings(found.data), seed=seed, heaping=options["heaping"], assume=options["assume"])
    try:
        frame = compare(found, settings, budget, None)
    except RUnavailableError as error:
        click.echo(f"Error: {error}", err=True)
        raise SystemExit(2) from None
    ok = bool(frame["ok"].all())
    if as_json:
        keys = ("conclusion", "never_compared", "form", "seed", "n_resamples", "versions", "notes")
        echo_json({"ok": ok, "kind": kind, **{key: frame.attrs[key] for key in keys}, "comparisons": frame})
    else:
        click.echo(_text(frame, everything))
    if not ok:
        raise SystemExit(1)
