"""`python -m validation replicate`."""

import json
from pathlib import Path
from typing import Any

import click


def _uses_r(stream: str) -> bool:
    from tttbridge.r.session import unavailable_reason

    if stream == "numpy":
        return False
    reason = unavailable_reason()
    if reason and stream == "r":
        raise click.UsageError(f"--stream r needs R: {reason}")
    return not reason


def _settings(runner: Any) -> str:
    size = "Quick run, with fewer samples than the papers and so wider errors." if runner.quick else "Full size."
    stream = "R's stream, and so the authors' samples" if runner.r_stream else "NumPy's stream, and so other samples"
    return f"{size} TTT-SiZer's Tables 2 and 3 use {stream}."


@click.command()
@click.argument("targets", nargs=-1)
@click.option("--n", type=click.IntRange(1), help="Only the tables' rows for this sample size.")
@click.option("--quick", is_flag=True, help="Fewer samples in every cell.")
@click.option("--json", "as_json", is_flag=True, help="Print a list of rows: published, ours, error and verdict.")
@click.option("--jobs", type=click.IntRange(1), help="Worker processes. By default one for each core.")
@click.option("--stream", type=click.Choice(["auto", "r", "numpy"]), default="auto", help="auto takes R's if R works.")
@click.option(
    "--outside",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder that holds aircraft_accidents.csv, which is not bundled.",
)
@click.option(
    "--output",
    type=click.Path(file_okay=False, writable=True, path_type=Path),
    default="build/replication",
    show_default=True,
    help="Where checkpoints and figures go.",
)
@click.option("--fresh", is_flag=True, help="Simulate again, whatever checkpoints there are.")
@click.option("--strict", is_flag=True, help="Exit with 1 if a value is not reproduced and no cause is on record.")
@click.option(
    "--page",
    type=click.Path(exists=True, dir_okay=False, writable=True, path_type=Path),
    help="Rewrite the generated part of this page, after a full run.",
)
def replicate(
    targets: tuple[str, ...], as_json: bool, jobs: int | None, stream: str, strict: bool, page: Path | None, **how: Any
) -> None:
    """Replicate the papers' tables, figures and examples. An interrupted run resumes.

    TARGETS are names such as ttt-table-2, trend-table-4 or rocof-figure-2, or their beginnings, such as ttt. With
    none, everything is run.
    """
    import matplotlib

    from tttbridge import DataError
    from tttbridge.report.files import write_files
    from validation.replicate import page as markdown
    from validation.replicate.runner import Runner
    from validation.replicate.targets import TARGETS, select
    from validation.replicate.verdicts import NOT_REPRODUCED, judge

    try:
        chosen = select(targets)
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    if page and (targets or how["n"] or how["quick"]):
        raise click.UsageError("--page records a full run: leave out TARGETS, --n and --quick.")
    if page and markdown.MARKER not in page.read_text(encoding="utf-8"):
        raise click.UsageError(f"--page: {page} lacks the line {markdown.MARKER}")
    matplotlib.use("agg")
    on_stream = bool({"ttt-table-2", "ttt-table-3"} & set(chosen))
    runner = Runner(n_jobs=jobs or -1, r_stream=on_stream and _uses_r(stream), progress=True, **how)
    if on_stream:
        click.echo(_settings(runner), err=True)
    try:
        rows = [row for target in chosen for row in judge(target, TARGETS[target].compare(runner, target))]
    except (DataError, OSError) as error:
        raise click.UsageError(str(error)) from None
    if not rows:
        raise click.UsageError(f"--n: these targets have no rows for n = {runner.n}.")

    if page:
        write_files({page: markdown.rewritten(page.read_text(encoding="utf-8"), rows, _settings(runner)).encode()})
    if as_json:
        click.echo(json.dumps(rows, indent=1, allow_nan=False))
    else:
        click.echo(f"{markdown.details(rows)}\n\n{markdown.overview(rows)}")
    if any("figure" in target for target in chosen):
        click.echo(f"Figures are in {runner.output / 'figures'}.", err=True)
    if strict and (unexplained := [row for row in rows if row["verdict"] == NOT_REPRODUCED and not row["cause"]]):
        raise click.ClickException("\n".join(f"Not reproduced: {row['target']} {row['cell']}" for row in unexplained))
