"""`tttbridge crosscheck`."""

import textwrap
from typing import Any

import click
import pandas as pd

from tttbridge.cli import inputs
from tttbridge.cli.outputs import echo_json, json_option
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted, printable
from tttbridge.data import datasets
from tttbridge.r.checking import BUDGET, Data, compare
from tttbridge.r.comparisons.table import AGREES, FAULT, MISMATCH, NOT_RUN
from tttbridge.r.installation import RUnavailableError
from tttbridge.tables.counts import as_counts
from tttbridge.tables.history import as_history
from tttbridge.tables.lifetimes import as_lifetimes

_OWN_OPTIONS = {
    "lifetimes": inputs.LIFETIME_ONLY,
    "events": ("system", "start", "end", "multiplier", "gaps", "counts", "exposure"),
}


def _kind(kind: str | None, options: dict[str, Any]) -> str:
    given = {name: [option for option in own if options[option]] for name, own in _OWN_OPTIONS.items()}
    if kind is None and options["example"]:
        kind = datasets.load(options["example"]).attrs["kind"]
    kind = kind or ("events" if given["events"] else "lifetimes")
    for other, stray in given.items():
        if other != kind and stray:
            raise DataError(f"--{stray[0].replace('_', '-')} is for {other}, but the data are read as {kind}.")
    return kind


def _load(kind: str, options: dict[str, Any]) -> tuple[Data, tuple[str, ...]]:
    records = (inputs.load_lifetimes if kind == "lifetimes" else inputs.load_events)(**options)
    frame = records.frame
    if options["counts"]:
        return as_counts(frame["counts"], frame[["start", "end"]], frame.get("exposure")), records.notes
    return (as_lifetimes if kind == "lifetimes" else as_history)(frame), records.notes


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), 118, initial_indent="  ", subsequent_indent="    ")


def _text(frame: pd.DataFrame, notes: tuple[str, ...]) -> str:
    ran, counts = frame[frame["verdict"] != NOT_RUN], frame["verdict"].value_counts()
    width = max(map(len, ran["quantity"]), default=8)
    lines = [f"{'quantity':<{width}} {'python':>17} {'r':>17} {'difference':>10}  verdict"]
    for row in ran.itertuples():
        lines.append(
            f"{row.quantity:<{width}} {row.python:>17.10g} {row.r:>17.10g} {row.difference:>10.1g}  {row.verdict}"
        )
    for title, verdict in (("Known faults of exptest", FAULT), ("Not run", NOT_RUN), ("Mismatches", MISMATCH)):
        groups = frame[frame["verdict"] == verdict].groupby("note", sort=False)["quantity"]
        if len(groups):
            lines += ["", f"{title}:", *(_wrapped(f"{'; '.join(names)}. {note}") for note, names in groups)]
    if notes:
        lines += ["", "Notes on the data:", *map(_wrapped, notes)]
    agreed = counts.get(AGREES, 0) + counts.get(FAULT, 0)
    versions = ", ".join(f"{name} {version}" for name, version in frame.attrs["versions"].items() if version)
    lines += [
        "",
        f"{'MISMATCH: ' if MISMATCH in counts else ''}Python and R agree in {agreed:,} of "
        f"{counted(len(ran), 'comparison')}; {counts.get(NOT_RUN, 0):,} not run.",
        f"An array is shown by its worst element. Seed {frame.attrs['seed']}; {versions}.",
    ]
    return "\n".join(lines)


@click.command()
@inputs.file_options
@click.option(
    "--kind",
    type=click.Choice(list(_OWN_OPTIONS)),
    help="What the rows are. By default lifetimes, or events if one of --system to --exposure is given.",
)
@inputs.lifetime_options
@inputs.event_options
@click.option("--seed", type=int, default=1, show_default=True, help="R's seed for the draws of both sides.")
@click.option(
    "--budget",
    type=float,
    default=BUDGET,
    show_default=True,
    metavar="SECONDS",
    help="Leave out each R routine that would take longer.",
)
@json_option
def crosscheck(kind: str | None, seed: int, budget: float, as_json: bool, **options: Any) -> None:
    """Compare Python's numbers with R's on your data.

    Runs the R reference scripts and, if it is installed, R's exptest. Needs R and rpy2. Exits with 1 on a mismatch.
    """
    kind = _kind(kind, options)
    data, notes = _load(kind, options)
    try:
        frame = compare(data, seed, budget, None)
    except RUnavailableError as error:
        click.echo(f"Error: {error}", err=True)
        raise SystemExit(2) from None
    ok, notes = bool(frame["ok"].all()), (*notes, *data.notes)
    if as_json:
        about = {"kind": kind, "seed": seed, "versions": frame.attrs["versions"], "notes": notes}
        echo_json({"ok": ok, **about, "comparisons": frame})
    else:
        click.echo(_text(frame, notes))
    if not ok:
        raise SystemExit(1)
