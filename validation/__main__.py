"""`python -m validation`."""

import importlib
import pkgutil
from pathlib import Path
from types import ModuleType

import click
import pandas as pd

import validation.bench
import validation.studies
from tttbridge.common.wording import number
from validation.bench.harness import Peers, Timing, hardware
from validation.check.commands import check, record
from validation.faults.command import faults
from validation.replicate.command import replicate
from validation.tables import markdown


def _topics(package: ModuleType) -> list[str]:
    return [module.name for module in pkgutil.iter_modules(package.__path__) if module.name != "harness"]


@click.group(commands=[check, faults, record, replicate])
def main() -> None:
    """Check tttbridge against R, the papers, simulation and the clock."""


@main.command()
@click.argument("topics", nargs=-1, type=click.Choice(_topics(validation.studies)))
@click.option("--quick", is_flag=True, help="A small share of the samples.")
def study(topics: tuple[str, ...], quick: bool) -> None:
    """Simulate error rates and power, and print the tables of the docs."""
    for topic in topics or _topics(validation.studies):
        for title, table in importlib.import_module(f"validation.studies.{topic}").run(quick).items():
            click.echo(f"## {title}\n\n{markdown(table)}\n")


def _seconds(value: float) -> str:
    return f"{number(1000 * value, 2)} ms" if value < 0.1 else f"{number(value, 2 if value < 10 else 3)} s"


def timing_row(timing: Timing) -> dict[str, str]:
    peer = timing.peer and f"{timing.peer}: absent"
    if timing.peer_seconds is not None:
        peer = f"{timing.peer}: {_seconds(timing.peer_seconds)}, {number(timing.peer_seconds / timing.seconds)} x"
    return {
        "task": timing.task,
        "time": _seconds(timing.seconds),
        "peak MB": "" if timing.megabytes is None else f"{timing.megabytes:.0f}",
        "peer": peer,
    }


@main.command()
@click.argument("topics", nargs=-1, type=click.Choice(_topics(validation.bench)))
@click.option(
    "--authors",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder that holds the TTT-SiZer authors' test_ttt.R.",
)
def bench(topics: tuple[str, ...], authors: Path | None) -> None:
    """Time the package, beside exptest, bshazard, the authors' function, our R scripts and SciPy."""
    click.echo(f"{hardware()}\n")
    for topic in topics or _topics(validation.bench):
        timings = importlib.import_module(f"validation.bench.{topic}").run(Peers(authors))
        click.echo(f"## {topic.capitalize()}\n\n{markdown(pd.DataFrame(map(timing_row, timings)))}\n")


if __name__ == "__main__":
    main(prog_name="python -m validation")
