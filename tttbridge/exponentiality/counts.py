"""The statistics that count pairs, triples or quadruples, reduced to n^2 log n or less.

They count on the values as given, since rescaling can break ties. Batches go through pair sums. A single sample
goes through the literal sums and differences, in linear memory, so that decimal ties fall as they do in the formula.
"""

import math

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.pairs import count_below


def _count_above(x: Array, limits: Array) -> Array:
    return x.shape[-1] - count_below(x, np.nextafter(limits, np.inf))


def _close_pairs(s: Batch) -> Array:
    """For each i, the pairs (j < i, any k) with Xi - Xj < Xk."""
    x = s.x
    if x.ndim == 1:
        return np.array([i * s.n - x.searchsorted(x[i] - x[:i][::-1], "right").sum() for i in range(s.n)])
    far = 2 * s.pair_sums[1] + s.n - _count_above(2 * x, x)
    zeros = (x == 0).sum(axis=-1, keepdims=True)
    if zeros.any():  # then Xj + Xk <= Xi holds for some j >= i too
        far -= zeros * (s.n - _count_above(x, x) - np.arange(s.n))
    return np.arange(s.n) * s.n - far


def ahsanullah(s: Batch) -> Array:
    """n^-3 sum over i, j, k of 1{|Xi - Xj| < Xk} - 1{2 min(Xi, Xj) < Xk}."""
    close = 2 * s.shared(_close_pairs).sum(axis=-1) + s.n * (s.x > 0).sum(axis=-1)
    return (close - _count_above(s.x, 2 * s.x) @ (2 * s.rank[::-1] - 1)) / s.n**3


def deshpande(s: Batch, b: float) -> Array:
    """The share of ordered pairs i != j with Xi > b Xj."""
    shrunk = b * s.x
    return (count_below(shrunk, s.x).sum(axis=-1) - (s.x > shrunk).sum(axis=-1)) / (s.n * (s.n - 1))


def hollander(s: Batch) -> Array:
    """The share of triples (i, j < k), all distinct, with Xi > Xj + Xk."""
    x = s.x
    if x.ndim == 1:
        total = np.sum([j * s.n - x.searchsorted(x[j] + x[:j], "right").sum() for j in range(s.n)])
    else:
        total = s.pair_sums[0].sum(axis=-1)
    return total / (s.n * math.comb(s.n - 1, 2))


def rossberg(s: Batch) -> Array:
    """The mean over m of two shares' difference.

    The first is of triples whose two smallest differ by less than Xm, the second of pairs whose minimum is below Xm.
    """
    later = s.n - s.rank
    triples = s.shared(_close_pairs) @ later / math.comb(s.n, 3)
    return (triples - _count_above(s.x, s.x) @ later / math.comb(s.n, 2)) / s.n
