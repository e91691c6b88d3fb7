"""The commands `check` and `record`."""

from pathlib import Path

import click

from tttbridge.common.progress import progress_bar
from tttbridge.r import RUnavailableError
from tttbridge.r.comparisons import table
from tttbridge.r.session import versions
from tttbridge.report.files import write_files
from validation.check import records, report
from validation.check.matrix import matrix

PAGE = Path(__file__).parents[2] / "docs" / "agreement.md"
BUDGET, QUICK_BUDGET = 4.0, 1.2


def _versions() -> dict[str, str | None]:
    try:
        return versions()
    except RUnavailableError as error:
        raise click.ClickException(str(error)) from None


@click.command()
@click.option("--quick", is_flag=True, help="A few small data sets; print the table and leave the docs alone.")
@click.option("--output", type=click.Path(dir_okay=False, path_type=Path), help="In place of docs/agreement.md.")
def check(quick: bool, output: Path | None) -> None:
    """Compare Python with live R over methods, options and data. Exits with 1 on a mismatch."""
    installed, checks = _versions(), list(matrix(quick))
    results: list[tuple[str, table.Row]] = []
    with progress_bar(len(checks), "checks", None) as bar:
        for data, one in checks:
            results += [(data, row) for row in table.run(one, QUICK_BUDGET if quick else BUDGET)]
            bar.update()
    if not any(row.size for _, row in results):
        raise click.ClickException("Nothing was compared.")
    text = report.page(results, installed, quick)
    if output or not quick:
        write_files({output or PAGE: text.encode()})
    click.echo(text)
    if any(row.verdict == table.MISMATCH for _, row in results):
        raise SystemExit(1)


@click.command()
def record() -> None:
    """Record the outputs of the real exptest again."""
    if _versions()["exptest"] is None:
        raise click.ClickException("R's exptest package is not installed. docs/r-bridge.md says how to get it.")
    click.echo(f"Wrote {records.record()} records to {records.FOLDER}.")
