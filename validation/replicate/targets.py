"""Everything that can be replicated, in the order of the papers."""

from collections.abc import Callable
from typing import NamedTuple

from validation.replicate import rocof_figures, rocof_tables, trend_change, ttt_examples, ttt_figures, ttt_tables
from validation.replicate.runner import Runner
from validation.replicate.verdicts import Comparison


class Target(NamedTuple):
    """`across` names the parts of a cell that make the columns of its table; none for a list of claims."""

    title: str
    compare: Callable[[Runner, str], list[Comparison]]
    across: tuple[str, ...] = ()


TARGETS = {
    "ttt-table-1": Target("exptest on two data sets", ttt_examples.table_1, ("data", "value")),
    "ttt-table-2": Target("significant pixels under a constant rate", ttt_tables.table, ("summary",)),
    "ttt-table-3": Target("significant pixels under three models", ttt_tables.table, ("summary",)),
    "ttt-figure-1": Target("the additive Weibull model", ttt_figures.figure_1),
    "ttt-figure-2": Target("maps of an additive Weibull sample", ttt_figures.figure_2),
    "ttt-figure-3": Target("maps of Examples 1 and 2", ttt_figures.figure_3),
    "ttt-figure-4": Target("maps of Aarset's devices", ttt_figures.example_figure),
    "ttt-figure-5": Target("maps of the leukemia data", ttt_figures.example_figure),
    "ttt-figure-6": Target("maps of the tractor brakes", ttt_figures.example_figure),
    "ttt-figure-7": Target("the three models", ttt_figures.figure_7),
    "ttt-example-1": Target("aircraft accidents", ttt_examples.example),
    "ttt-example-2": Target("electrical units", ttt_examples.example),
    "ttt-example-3": Target("Aarset's devices", ttt_examples.example),
    "ttt-example-4": Target("leukemia", ttt_examples.example),
    "ttt-example-5": Target("tractor brakes", ttt_examples.example),
    "trend-table-1": Target("asymptotic critical points", trend_change.table_1, ("alpha",)),
    "trend-table-2": Target("size at those points", trend_change.table_2, ("alpha",)),
    "trend-table-3": Target("simulated critical points", trend_change.table_3, ("alpha",)),
    "trend-table-4": Target("power, exponential power model", trend_change.power_table, ("beta",)),
    "trend-table-5": Target("power, lognormal model", trend_change.power_table, ("sigma",)),
    "rocof-table-2": Target("trend changes found in M1", rocof_tables.table, ("log10_h",)),
    "rocof-table-3": Target("trend changes found in M2", rocof_tables.table, ("log10_h",)),
    "rocof-table-4": Target("trend changes found in M3", rocof_tables.table, ("log10_h",)),
    "rocof-table-5": Target("trend changes found in M4", rocof_tables.table, ("log10_h",)),
    "rocof-figure-1": Target("coal, at four bandwidths", rocof_figures.figure_1),
    "rocof-figure-2": Target("map of the coal data", rocof_figures.figure_2),
    "rocof-figure-3": Target("the Poisson check", rocof_figures.figure_3),
    "rocof-figure-4": Target("map of the hydraulic systems", rocof_figures.figure_4),
    "rocof-figure-5": Target("map of the Naples bus", rocof_figures.lacks_data),
    "rocof-figure-6": Target("map of the Arctic storms", rocof_figures.lacks_data),
    "rocof-figure-7": Target("the four models", rocof_figures.figure_7),
}


def select(names: tuple[str, ...]) -> list[str]:
    """The targets with these names, or that start with them, as "ttt" or "rocof-table" do. With no name, all."""
    matches = {name: [target for target in TARGETS if f"{target}-".startswith(f"{name}-")] for name in names}
    for name, found in matches.items():
        if not found:
            raise ValueError(f"There is no target {name!r}. Choose from {', '.join(TARGETS)}.")
    return [target for target in TARGETS if not names or any(target in found for found in matches.values())]
