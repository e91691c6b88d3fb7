"""Likelihood-ratio tests on a rate that is constant on pieces of age, and how they are correlated under the null."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from tttbridge.common.arrays import Array, slices
from tttbridge.common.randomness import Stream
from tttbridge.rates.likelihood import Maximum, PiecewiseLikelihood, maximise

_WIDEST_LOG_SHAPE = 4.0  # Weibull shapes from 1/55 to 55
_SEARCH_POINTS, _SEARCH_ROUNDS = 9, 7  # each round narrows the search fourfold, to 0.00025 in the end
_NO_INFORMATION = 1e-9  # as a share of a window's own information: the rest of the data already settle its contrast
_HALVES_JOINED = [0, 1, 3, 4]  # a window's bounds without its middle


class Halves(NamedTuple):
    """Windows, by the numbers of the edges at their start, middle and end."""

    first: Array
    middle: Array
    last: Array

    @classmethod
    def around_edges(cls, pieces: int, half_widths: Array) -> "Halves":
        """Half-widths x inner edges, cut at the first and the last edge."""
        middle, reach = np.meshgrid(np.arange(1, pieces), half_widths)
        return cls(np.maximum(middle - reach, 0), middle, np.minimum(middle + reach, pieces))

    def subset(self, keep: Array) -> "Halves":
        return Halves(*(part[keep] for part in self))

    def bounds(self, pieces: int) -> Array:
        """For each window in turn, the five edges of its four parts: before it, its two halves, and after it."""
        ends = np.zeros_like(self.first)
        return np.stack([ends, *self, ends + pieces], axis=-1).reshape(-1, 5)


def _running(values: Array) -> Array:
    """The sums up to each edge, of values with pieces on the first axis."""
    return np.cumsum(np.ascontiguousarray(np.insert(values, 0, 0, axis=0)), axis=0)


def _parts(running: Array, bounds: Array) -> Array:
    """Windows x parts x the other axes: the sums between successive bounds."""
    return running[bounds[:, 1:]] - running[bounds[:, :-1]]


def signed_roots(likelihood: PiecewiseLikelihood, halves: Halves, baseline: Array | None = None) -> Array:
    """For each window, the signed root of the likelihood ratio of two rates in its halves against one.

    The rates before and after the window are free. With a `baseline` the rates are multiples of that one.
    """
    baseline = likelihood.constant_rates() if baseline is None else baseline
    overlap, survived = _running((likelihood.overlap * baseline).T), _running(likelihood.survived * baseline)

    def fit(bounds: Array, start: Array) -> Maximum:
        fits = [
            maximise(_parts(overlap, bounds[some]).mT, likelihood.count, _parts(survived, bounds[some]), start[some])
            for some in slices(len(bounds), 4 * len(likelihood.count))
        ]
        return Maximum(*map(np.concatenate, zip(*fits, strict=True)))

    split, place = np.unique(halves.bounds(len(baseline)), axis=0, return_inverse=True)
    whole, whole_of = np.unique(split[:, _HALVES_JOINED], axis=0, return_inverse=True)
    one = fit(whole, np.ones((len(whole), 3)))
    two = fit(split, one.parameters[whole_of.ravel()][:, [0, 1, 1, 2]])
    rise = np.sign(two.parameters[:, 2] - two.parameters[:, 1])
    roots = rise * np.sqrt(2 * np.maximum(two.loglik - one.loglik[whole_of.ravel()], 0))
    return roots[place.ravel()].reshape(halves.first.shape)


def monotone_rates(likelihood: PiecewiseLikelihood, direction: int) -> Array:
    """The likeliest rates that never fall (`direction` 1) or never rise (-1)."""
    steps = np.tri(len(likelihood.survived))
    return likelihood.fit(steps if direction > 0 else steps.T).parameters


def _weibull_rates(edges: Array, log_shapes: Array) -> Array:
    """Shapes x pieces: the average over each piece of a Weibull rate, with ages counted from the first edge."""
    ages = (edges - edges[0]) / (edges[-1] - edges[0])
    return np.maximum(np.diff(ages ** np.exp(log_shapes)[:, None]), 1e-200) / np.diff(edges)


def trend_root(likelihood: PiecewiseLikelihood) -> Array:
    """The signed root of the likelihood ratio of a Weibull rate against a constant one."""
    flat, middle, reach = likelihood.loglik(likelihood.constant_rates()), 0.0, _WIDEST_LOG_SHAPE
    typical_time = likelihood.survived + likelihood.count @ likelihood.overlap / 2
    for _ in range(_SEARCH_ROUNDS):
        log_shapes = middle + np.linspace(-reach, reach, _SEARCH_POINTS)
        rates = _weibull_rates(likelihood.edges, log_shapes)
        rates *= (likelihood.count.sum() / (rates @ typical_time))[:, None]
        design, exposure = (rates @ likelihood.overlap.T)[..., None], (rates @ likelihood.survived)[:, None]
        loglik = maximise(design, likelihood.count, exposure, np.ones_like(exposure)).loglik
        middle, reach = log_shapes[np.argmax(loglik)], 2 * reach / (_SEARCH_POINTS - 1)
    return np.sign(middle) * np.sqrt(2 * max(loglik.max() - flat, 0))


def _information(likelihood: PiecewiseLikelihood) -> Array:
    """Of the logarithms of the pieces' rates, at the constant fit."""
    rates = likelihood.constant_rates()
    information = likelihood.derivatives(rates)[1] * np.outer(rates, rates)
    # A piece that no failure touches has no observed information, and is given what was to be expected.
    return information + np.diag(np.where(np.diag(information) > 0, 0, rates * likelihood.survived))


def _efficient(contrast: Array, nuisance: Array) -> Array:
    """Unit vectors along what is left of each contrast outside the span of its nuisance vectors."""
    nuisance = nuisance / np.maximum(np.linalg.norm(nuisance, axis=-1, keepdims=True), 1e-150)
    weights = np.linalg.pinv(nuisance @ nuisance.mT, rcond=1e-12, hermitian=True) @ (nuisance @ contrast[..., None])
    left = contrast - (weights * nuisance).sum(axis=-2)
    size = np.vecdot(left, left)
    known = size > _NO_INFORMATION * np.vecdot(contrast, contrast)
    return left * (known / np.sqrt(np.maximum(size, 1e-300)))[..., None]


def null_loadings(likelihood: PiecewiseLikelihood, halves: Halves) -> tuple[Array, Array]:
    """Weights that turn a standard normal for each piece into the windows' roots, and into the trend's root."""
    values, vectors = np.linalg.eigh(_information(likelihood))
    square_root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    running, bounds = _running(square_root), halves.bounds(len(square_root))
    windows = _efficient(_parts(running, bounds)[:, 2], _parts(running, bounds[:, _HALVES_JOINED]))
    tilted = np.log(_weibull_rates(likelihood.edges, np.array([-1e-4, 1e-4])))
    trend = _efficient((tilted[1] - tilted[0]) @ square_root, square_root.sum(axis=0)[None])
    return windows.reshape(*halves.first.shape, -1), trend


def standard_normals(stream: Stream, n_samples: int, size: int) -> Array:
    """Size x samples, made from uniforms so that R's stream gives the same."""
    return ndtri(np.maximum(stream.random((n_samples, size)), 1e-300)).T
