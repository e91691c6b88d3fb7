"""The catalogue and loader of the bundled data sets."""

from importlib import resources

import pandas as pd

from tttbridge.common.errors import DataError

_MEEKER = "Meeker and Escobar (1998), Statistical Methods for Reliability Data, Wiley"
# name: (kind, unit, description, citation)
_SETS = {
    "aarset": ("lifetimes", "", "Failure times of 50 devices", "Aarset (1987), IEEE Trans. Reliability 36(1), 106-108"),
    "air_conditioners": (
        "lifetimes",
        "hours",
        "213 intervals between failures of aircraft air conditioners, pooled",
        "Proschan (1963), Technometrics 5, 375-383",
    ),
    "electrical_system": ("lifetimes", "thousands of cycles", "30 electrical units, 8 still running at 300", _MEEKER),
    "generator_fans": ("lifetimes", "hours", "70 generator fans, 12 failed", f"{_MEEKER}; via R's survival package"),
    "leukemia": (
        "lifetimes",
        "days",
        "Survival of 43 leukemia patients from diagnosis",
        "Bryson and Siddiqui (1969), JASA 64(328), 1472-1483",
    ),
    "tractor_brakes": (
        "lifetimes",
        "hours",
        "Failure times of 107 tractor brakes (one reprint has 1069 for the 29th value, 1060)",
        "Barlow and Campo (1975), Reliability and Fault Tree Analysis, 451-481",
    ),
    "coal": (
        "events",
        "years since 1851",
        "191 coal-mine explosions; the record runs from the first to the last",
        "Jarrett (1979), Biometrika 66, 191-193; via R's boot package",
    ),
    "grampus": (
        "events",
        "hours",
        "56 events on one engine, observed until 16,000",
        "Lee (1980), Technometrics 22(2), 195-199",
    ),
    "halfbeak": (
        "events",
        "hours",
        "71 events on one engine; the record ends at the last",
        "Ascher and Feingold (1984), Repairable Systems Reliability, Marcel Dekker",
    ),
    "lhd_hydraulic": (
        "events",
        "hours",
        "152 hydraulic failures on six load-haul-dump machines; each record ends at its last failure",
        "Kumar and Klefsjö (1992), Reliability Engineering and System Safety 35, 217-224",
    ),
    "valve_seats": (
        "events",
        "days",
        "48 valve-seat replacements on 41 engines, some with none",
        "Nelson's valve-seat data; via R's survival package",
    ),
}
_FIELDS = ["kind", "unit", "description", "citation"]


def names() -> list[str]:
    """The names of the bundled data sets.

    Returns
    -------
    list of str
        The names that `load` takes.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.datasets.names()[:2]
    ['aarset', 'air_conditioners']
    """
    return list(_SETS)


def catalogue() -> pd.DataFrame:
    """What each bundled data set holds, and where it was published.

    Returns
    -------
    pandas.DataFrame
        A row a data set, with its `kind` ("lifetimes" or "events"), time `unit`, `description` and `citation`.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.datasets.catalogue().loc["generator_fans", "description"]
    '70 generator fans, 12 failed'
    """
    return pd.DataFrame.from_dict(_SETS, orient="index", columns=_FIELDS).rename_axis("name")


def citation(name: str) -> str:
    """The published source of a data set.

    Parameters
    ----------
    name
        One of `names()`.

    Returns
    -------
    str
        The authors, the year and the publication.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.datasets.citation("grampus")
    'Lee (1980), Technometrics 22(2), 195-199'
    """
    return _details(name)["citation"]


def load(name: str) -> pd.DataFrame:
    """A fresh copy of a bundled data set.

    Parameters
    ----------
    name
        One of `names()`.

    Returns
    -------
    pandas.DataFrame
        Lifetimes have the columns `time` and, if some are censored, `event`. Event histories have `system`, `time`
        (cumulative) and `event` (1 for a failure, 0 for the end of that system's observation). `.attrs` holds the
        set's entry in the catalogue, with its source.

    Examples
    --------
    >>> import tttbridge as tb
    >>> fans = tb.datasets.load("generator_fans")
    >>> fans.shape, fans.attrs["unit"]
    ((70, 2), 'hours')
    """
    details = _details(name)
    with (resources.files("tttbridge.data") / "files" / f"{name}.csv").open(encoding="utf-8") as file:
        frame = pd.read_csv(file)
    frame.attrs.update(details)
    return frame


def _details(name: str) -> dict[str, str]:
    if name not in _SETS:
        raise DataError(f"There is no data set named {name!r}. Choose one of {', '.join(_SETS)}.")
    return dict(zip(_FIELDS, _SETS[name], strict=True))
