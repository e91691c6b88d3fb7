"""Simulated lifetimes as the field records them: at inspections, in life tables, heaped, or to a few digits.

Each scheme takes true lives of scale 1 and gives the checked data that an analyst would have.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes

Scheme = Callable[[Array, np.random.Generator], Lifetimes]
SHARED_INSPECTIONS = np.array([0.03, 0.1, 0.3, 0.5, 0.9, 1.2, 2.0])
HOURS = 700  # the scale of life in the schemes that write whole hours


def _inspected(life: Array, visits: Array) -> Lifetimes:
    """`visits` has a row of rising ages for each unit. A unit that works at its last visit is suspended there."""
    visits = np.column_stack([np.zeros(len(life)), visits])
    passed, units = (visits < life[:, None]).sum(axis=1), np.arange(len(life))
    last_working = visits[units, passed - 1]
    found = visits[units, np.minimum(passed, visits.shape[1] - 1)]
    return Lifetimes.of(found, passed < visits.shape[1], lower=last_working)


def shared_inspections(life: Array, _: np.random.Generator) -> Lifetimes:
    return _inspected(life, np.tile(SHARED_INSPECTIONS, (len(life), 1))).merged()


def own_schedules(life: Array, rng: np.random.Generator, visits: int = 6, mean_gap: float = 0.35) -> Lifetimes:
    return _inspected(life, np.cumsum(rng.exponential(mean_gap, (len(life), visits)), axis=1))


def one_inspection(life: Array, rng: np.random.Generator) -> Lifetimes:
    return _inspected(life, rng.uniform(0.02, 2, (len(life), 1)))


def mixed_with_late_entry(life: Array, rng: np.random.Generator) -> Lifetimes:
    """Half the units come under observation late, if they live that long; a third fail at known ages."""
    entry = rng.uniform(0, 0.6, len(life)) * (rng.random(len(life)) < 0.5)
    life, entry = life[life > entry], entry[life > entry]
    since = own_schedules(life - entry, rng)
    exact = since.event & (rng.random(len(life)) < 1 / 3)
    time, lower = (np.where(exact, life, entry + bound) for bound in (since.time, since.lower))
    return Lifetimes.of(time, since.event, entry, lower=lower)


def life_table(life: Array, rng: np.random.Generator, withdrawn: str = "at any time") -> Lifetimes:
    """Twelve periods. Units are withdrawn from the fifth on, at any time or at a period's end."""
    period, end = 1 / 6, 2.0
    leaves = rng.uniform(4 * period, 3, len(life))
    if withdrawn != "at any time":
        leaves = np.ceil(leaves / period) * period
    exits, failed = np.minimum(life, np.minimum(leaves, end)), life <= np.minimum(leaves, end)
    number = np.ceil(exits / period - 1e-9)
    survivor = np.minimum(life, leaves) > end
    return Lifetimes.of(number * period, failed, lower=(number - ~survivor) * period).merged()


def heaped(
    life: Array,
    rng: np.random.Generator,
    shares: dict[float, float],
    way: Callable[[Array], Array] = np.round,
    censored: bool = False,
) -> Lifetimes:
    """`shares` gives the share of the ages that are rounded to each step, in hours. The rest are whole hours."""
    leaves = rng.exponential(2, len(life)) if censored else np.full(len(life), np.inf)
    hours = HOURS * np.minimum(life, leaves)
    step = rng.choice([*shares, 1], len(life), p=[*shares.values(), 1 - sum(shares.values())])
    return Lifetimes.of(step * np.maximum(way(hours / step), 1), life < leaves)


def few_digits(life: Array, _: np.random.Generator, digits: int, way: Callable[[Array], Array] = np.round) -> Lifetimes:
    hours = HOURS * life
    step = 10.0 ** (np.floor(np.log10(hours)) - digits + 1)
    return Lifetimes.of(np.round(step * way(hours / step), 12))


def few_digits_censored(life: Array, rng: np.random.Generator, digits: int) -> Lifetimes:
    """The ages of the units still running are rounded too."""
    leaves = rng.uniform(0, 2.5, len(life))
    return Lifetimes.of(few_digits(np.minimum(life, leaves), rng, digits).time, life < leaves)


def inspection_ages_alone(life: Array, rng: np.random.Generator) -> Lifetimes:
    """Only the age at which each failure was found is written down."""
    found = shared_inspections(life, rng)
    return Lifetimes.of(found.time, found.event, count=found.count)


def evenly_rounded(life: Array, rng: np.random.Generator, step: float, censored: bool = False) -> Lifetimes:
    leaves = rng.exponential(2, len(life)) if censored else np.full(len(life), np.inf)
    return Lifetimes.of(np.ceil(np.minimum(life, leaves) / step), life < leaves)


INSPECTED: dict[str, Scheme] = {
    "shared uneven inspections": shared_inspections,
    "own schedules": own_schedules,
    "own schedules, two visits": partial(own_schedules, visits=2, mean_gap=0.7),
    "one inspection each": one_inspection,
    "exact and inspected, late entry": mixed_with_late_entry,
    "life table": life_table,
    "life table, withdrawn at period ends": partial(life_table, withdrawn="at the end"),
}
ROUNDED: dict[str, Scheme] = {
    "10% heaped on 100": partial(heaped, shares={100: 0.1}),
    "30% heaped on 250": partial(heaped, shares={250: 0.3}),
    "60% heaped on 168": partial(heaped, shares={168: 0.6}),
    "20% each on 50 and 250": partial(heaped, shares={50: 0.2, 250: 0.2}),
    "15% each on 100 and 250": partial(heaped, shares={100: 0.15, 250: 0.15}),
    "20% each on 10, 50 and 100": partial(heaped, shares={10: 0.2, 50: 0.2, 100: 0.2}),
    "15% each on 100, 500 and 1,000": partial(heaped, shares={100: 0.15, 500: 0.15, 1000: 0.15}),
    "30% heaped on 100, censored": partial(heaped, shares={100: 0.3}, censored=True),
    "30% heaped upward on 100": partial(heaped, shares={100: 0.3}, way=np.ceil),
    "one digit": partial(few_digits, digits=1),
    "two digits": partial(few_digits, digits=2),
    "one digit, cut off": partial(few_digits, digits=1, way=np.floor),
    "one digit, censored": partial(few_digits_censored, digits=1),
    "two digits, censored": partial(few_digits_censored, digits=2),
    "ages of inspection alone": inspection_ages_alone,
    "even steps of 0.2": partial(evenly_rounded, step=0.2),
    "even steps of 0.02": partial(evenly_rounded, step=0.02),
    "even steps of 0.2, censored": partial(evenly_rounded, step=0.2, censored=True),
}
