"""What a program written against the package can touch, as a flat set of statements."""

import dataclasses
import inspect

import click
import numpy as np
import pandas as pd
from scipy import stats

import tttbridge as tb
from tttbridge.cli import main


def _signature(name, function):
    yield name
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if one.kind is one.KEYWORD_ONLY else f"position {place}"
        default = "" if one.default is one.empty else f" = {one.default!r}"
        yield f"{name}({one.name}{default}) by {where}"


def functions():
    for module in (tb, tb.datasets, tb.models, tb.exptest, tb.r):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield from _signature(path, value) if inspect.isfunction(value) else [path]


def flags():
    for name, command in main.commands.items():
        for option in command.params:
            takes = "" if isinstance(option, click.Option) and option.is_flag else " VALUE"
            yield from (f"tttbridge {name} {flag}{takes}" for flag in (*option.opts, *option.secondary_opts))


def _keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", item)
    elif isinstance(value, list) and value:
        yield from _keys(f"{path}[]", value[0])


def _frame(path, frame):
    yield from (f"{path}[{column!r}]" for column in frame.columns)
    yield from (f"{path}.attrs[{key!r}]" for key in frame.attrs)


def _result(name, result):
    if isinstance(result, pd.DataFrame):
        yield from _frame(name, result)
        return
    fields = [field.name for field in dataclasses.fields(result)]
    for attribute in sorted({*fields, *dir(result)}):
        if attribute.startswith("_"):
            continue
        value, path = getattr(result, attribute), f"{name}.{attribute}"
        yield from _signature(path, value) if inspect.ismethod(value) else [path]
        if isinstance(value, pd.DataFrame):
            yield from _frame(path, value)
    yield from _frame(f"{name}.to_frame()", result.to_frame())
    yield from _keys(f"{name} JSON", result.to_dict())


def results():
    aarset, brakes, fleet = (tb.datasets.load(name) for name in ("aarset", "tractor_brakes", "lhd_hydraulic"))
    grouped = pd.concat([aarset.assign(lot="a"), brakes.assign(lot="b")], ignore_index=True)
    fleets = pd.concat([fleet.assign(site="a"), fleet.assign(site="b")], ignore_index=True)
    counts = pd.DataFrame({"month": np.arange(30), "failures": 5 + np.arange(30) ** 2 // 10})
    made = {
        "analyze": tb.analyze(brakes, cost_ratio=20),
        "analyze by": tb.analyze(grouped, by="lot", cost_ratio=20),
        "analyze_events": tb.analyze_events(tb.datasets.load("halfbeak")),
        "analyze_events by": tb.analyze_events(fleets, by="site"),
        "analyze_events counts": tb.analyze_events(counts, counts="failures"),
        "ttt_sizer": tb.ttt_sizer(aarset),
        "ttt": tb.ttt(aarset),
        "smooth_ttt": tb.smooth_ttt(aarset, bandwidth=0.2),
        "order_statistic_moments": tb.order_statistic_moments(aarset),
        "sizer_test": tb.sizer_test(aarset, n_resamples=19),
        "mttf": tb.mttf(aarset),
        "age_replacement": tb.age_replacement(stats.weibull_min(2), cost_ratio=5),
        "exponentiality_test": tb.exponentiality_test(aarset, "gini"),
        "exponentiality_tests": tb.exponentiality_tests(aarset, tests=["gini"]),
        "critical_values": tb.critical_values("gini", 10),
        "exptest": tb.exptest.gini_exp_test(brakes),
        "power_study": tb.power_study(["gini"], {"weibull": stats.weibull_min(2)}, [10]),
        "rocof_sizer": tb.rocof_sizer(tb.datasets.load("halfbeak")),
        "rocof": tb.rocof(fleet),
        "trend_tests": tb.trend_tests(fleet),
        "poisson_check": tb.poisson_check(fleet),
        "mcf": tb.mcf(fleet),
        "fit_rocof": tb.fit_rocof(fleet),
        "simulate_poisson_process": tb.simulate_poisson_process(lambda t: 1 + t, 10),
    }
    for name, result in made.items():
        yield from _result(name, result)


def surface():
    return {*functions(), *flags(), *results()}
