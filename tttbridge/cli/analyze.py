"""`tttbridge analyze` and `tttbridge rocof`."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, get_args

import click

from tttbridge.analysis import entry, events
from tttbridge.analysis.base import Judging, chosen
from tttbridge.analysis.groups import Adjustment
from tttbridge.cli import inputs
from tttbridge.cli.headings import HeadedCommand
from tttbridge.cli.outputs import check_outputs, deliver, output_options
from tttbridge.common.randomness import DEFAULT_SEED
from tttbridge.scalespace.kernels import KERNELS

_RECORDED = (*entry.RECORDED, "start", "end", "gaps")


def _judging_options(kernel: str) -> Callable[[Any], Any]:
    adjustments = click.Choice(get_args(Adjustment))
    return inputs.together(
        click.option("--by", metavar="NAME", help="Column of groups, such as suppliers: a verdict for each."),
        click.option("--adjust", type=adjustments, default="holm", help="How to allow for the number of groups."),
        click.option("--alpha", type=float, default=0.05, show_default=True, help="Chance of a false verdict."),
        click.option(
            "--kernel", type=click.Choice(list(KERNELS)), default=kernel, show_default=True, help="Kernel of the map."
        ),
        click.option("--n-resamples", type=int, metavar="N", help="Simulated samples behind the map's p-value."),
        click.option(
            "--seed",
            "rng",
            type=click.IntRange(0),
            default=DEFAULT_SEED,
            show_default=True,
            metavar="N",
            help="Seed of the simulations.",
        ),
        click.option("--progress/--no-progress", default=None, help="Progress bar; by default on a terminal."),
    )


_assume = click.option(
    "--assume",
    type=click.Choice(["poisson"]),
    help="Take the failures as one Poisson process shared by all systems. By default the verdict assumes less.",
)


def _settings(options: dict[str, Any]) -> tuple[dict[str, Any], Judging]:
    """The reading options that the result records, and those that it is judged with."""
    given = chosen(**{name: options.get(name) or None for name in _RECORDED})
    return given, Judging(**{field.name: options[field.name] for field in fields(Judging) if field.name in options})


def _repairable(options: dict[str, Any]) -> None:
    given, judging = _settings(options)
    deliver(events.analyze_records(inputs.load_events(**options), given, judging), options)


@click.command(cls=HeadedCommand)
@inputs.file_options
@inputs.lifetime_options
@click.option("--mode", metavar="NAME", help="Column of failure modes: a verdict for each, on all units.")
@click.option("--within", metavar="NAME", help="Column of groups: one verdict, with each group at its own level.")
@click.option("--system", metavar="NAME", help="Column of repaired systems: the same as the rocof command.")
@click.option("--cost-ratio", type=float, metavar="X", help="Cost of a failure over that of a planned replacement.")
@click.option(
    "--tests/--no-tests", default=None, help="The tests of exponentiality; by default up to 100,000 failures."
)
@click.option("--heaping/--no-heaping", default=True, help="Allow for times heaped on round ages (the default).")
@_assume
@_judging_options("gaussian")
@output_options
def analyze(**options: Any) -> None:
    """Lifetimes: does the failure rate change with age?

    FILE is CSV, TSV, text, xlsx, rds or rda, or - for standard input. It may hold a row a unit, inspections, a life
    table, a warranty chart or start-stop rows. Where it leaves something open, you get commands to choose from.
    """
    check_outputs(options)
    if options["system"] is not None:
        inputs.refuse(
            options, (*inputs.LIFETIME_ONLY, *inputs.LABELS, "counts", "cost_ratio"), "does not go with --system"
        )
        if click.get_current_context().get_parameter_source("kernel") is click.core.ParameterSource.DEFAULT:
            options["kernel"] = "epanechnikov"
        _repairable(options)
        return
    inputs.refuse(options, ("assume",), "needs --system")
    given, judging = _settings(options)
    deliver(entry.analyze_records(inputs.load_lifetimes(**options), given, judging), options)


@click.command(cls=HeadedCommand)
@inputs.file_options
@inputs.event_options
@_assume
@click.option("--tests/--no-tests", default=None, help="The table of trend tests.")
@_judging_options("epanechnikov")
@output_options
def rocof(**options: Any) -> None:
    """Repairable systems: does the rate of failures change over time?

    FILE has a row a failure, at a cumulative time or a date (or see --gaps), or with --counts a row a period.
    """
    check_outputs(options)
    _repairable(options)
