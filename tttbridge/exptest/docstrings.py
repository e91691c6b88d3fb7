"""The help of exptest's 24 functions, which differ only in their test and in which arguments they take."""

import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

from tttbridge.exponentiality.catalogue import CATALOGUE
from tttbridge.exptest.faults import general_faults

Test = TypeVar("Test", bound=Callable[..., object])

_ARGUMENTS = {
    "x": "Complete lifetimes, or a table that holds them.",
    "simulate_p_value": "Simulate the p-value. By default it comes from a law.",
    "nrepl": "The number of simulated samples.",
    "rng": "A seed or a generator; None is a fixed seed. `tb.r.RRandom(seed)` repeats the draws of R.",
    "columns": "Names of columns and how to read them, such as `time` or `quantity`, as in `tb.analyze`.",
}
_OWN_ARGUMENTS = {
    "atkinson": {"p": "The power of the times whose mean is taken."},
    "deshpande": {"b": "The ratio of two times that is counted, between 0 and 1."},
    "gnedenko": {"R": "The number of first spacings that are compared with the rest; n/2 by default."},
    "harris": {"R": "The number of spacings at each end that are compared with the middle; n/4 by default."},
    "lorenz": {"p": "The share of the shortest lives."},
    "rossberg": {"rng": "Unused, since nothing is simulated. It is accepted so that all 24 can be called alike."},
}
_TEMPLATE = """R's `{name}.exp.test`: the {title} test of exponentiality, as exptest 1.2 computes it.

{about}

Parameters
----------
{parameters}

Returns
-------
ExptestResult
    exptest's statistic and p-value, and the faults that touch them.

Warns
-----
ExptestWarning
    For each fault of exptest that the result reproduces.

Examples
--------
>>> import warnings
>>> import tttbridge as tb
>>> with warnings.catch_warnings(action="ignore", category=tb.exptest.ExptestWarning):
...     result = tb.exptest.{name}_exp_test([3, 8, 21, 35, 60, 88, 131, 240])
>>> result.title, 0 <= result.p_value <= 1
({title!r}, True)

References
----------
The help page of `{name}.exp.test` in R's package exptest 1.2.
"""


def documented(function: Test) -> Test:
    """Give the function its docstring, from its name and its signature."""
    name = function.__name__.removesuffix("_exp_test")
    meanings = _ARGUMENTS | _OWN_ARGUMENTS.get(name, {})
    arguments = inspect.signature(function).parameters
    parameters = [f"{'**' * (argument == 'columns')}{argument}\n    {meanings[argument]}" for argument in arguments]
    about = [f"A fault is reproduced: {fault}." for fault in general_faults(name)]
    about.append(f'For new work use `tb.exponentiality_test(x, "{name}")`.')
    function.__doc__ = _TEMPLATE.format(
        name=name,
        title=CATALOGUE[name].title,
        about=textwrap.fill(" ".join(about), 110),
        parameters="\n".join(parameters),
    )
    return function
