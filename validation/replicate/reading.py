"""Curves and maps put into words, to set beside the papers' descriptions of their figures."""

from itertools import groupby
from typing import Any

import numpy as np

from tttbridge.common.arrays import Array

RATE = {1: "rises", -1: "falls"}
NOTHING = "nothing"


def in_words(signs: Array, words: dict[int, str] = RATE) -> str:
    """The runs of sign from left to right, such as "falls, rises"."""
    return ", ".join(words[int(sign)] for sign, _ in groupby(signs[np.abs(signs) == 1])) or NOTHING


def curve_in_words(values: Array) -> str:
    return in_words(np.sign(np.diff(values)))


def map_in_words(result: Any, name: str, words: dict[int, str] = RATE) -> str:
    """A map as a whole: at each location, the sign that more bandwidths show."""
    signs = result.to_frame().set_index("map").loc[name, "sign"].to_numpy(float, na_value=np.nan)
    return in_words(np.sign(np.nansum(signs.reshape(len(result.bandwidths), -1), axis=0)), words)


def decision(pvalue: float) -> str:
    return "rejected" if pvalue < 0.05 else "not rejected"
