"""Models in which the logarithm of the rate is a sum of given shapes, fitted many at once.

The coefficients of the shapes have independent standard normal priors, so the size of a shape says how much of it is
expected. Laplace's approximation at the mode gives each model's uncertainty and its marginal likelihood.
"""

from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array, slices
from tttbridge.rates.likelihood import PiecewiseLikelihood

VAGUE = 30.0  # the size of a shape whose coefficient the prior leaves free
_MOST_STEPS = 60
_MOST_HALVINGS = 20
_LEAST_GAIN = 1e-3  # in log posterior: the mode is then found to a thirtieth of a standard error
_LONGEST_STEP = 8.0  # in any log rate: Newton's parabola means nothing further off
_WIDEST = 150.0  # log rates stay within this of the crude rate, so that their squares are finite
_SURE_FAILURE = 50.0  # a cumulative rate past which exp(-x) no longer matters


class Fits(NamedTuple):
    """A row a model: the log rate of each piece, the log-likelihood, and the log marginal likelihood.

    The error of a model's log rates is its matrix in `errors`, pieces x coefficients, times standard normal values.
    """

    log_rates: Array
    errors: Array
    loglik: Array
    evidence: Array


class LogLinear:
    """Fits to one likelihood. Inside, rates are multiples of the crude rate, which frees them of the unit of time."""

    def __init__(self, likelihood: PiecewiseLikelihood) -> None:
        self.exposure = likelihood.survived + likelihood.count @ likelihood.overlap / 2
        self.crude = likelihood.count.sum() / self.exposure.sum()
        self.scaled = PiecewiseLikelihood(
            likelihood.edges * self.crude,
            likelihood.survived * self.crude,
            likelihood.overlap * self.crude,
            likelihood.count,
        )
        self.spanning = np.count_nonzero(likelihood.overlap, axis=1) > 1
        self.across, self.squares = self.scaled.overlap[self.spanning].T, self.scaled.overlap[~self.spanning] ** 2

    def fit(self, shapes: Array, near: Array | None = None) -> Fits:
        """Newton's method for `shapes`, models x pieces x coefficients. It starts `near` some log rates, if given."""
        n_models, _, n_coefficients = shapes.shape
        coefficients = np.zeros((n_models, n_coefficients)) if near is None else self._closest(shapes, near)
        precision = np.empty((n_models, n_coefficients, n_coefficients))
        posterior = self._log_posterior(shapes, coefficients)
        unsettled = np.arange(n_models)
        for _ in range(_MOST_STEPS):
            gradient, precision[unsettled] = self._derivatives(shapes[unsettled], coefficients[unsettled])
            step = np.linalg.solve(precision[unsettled], gradient[..., None])[..., 0]
            gaining = np.vecdot(gradient, step) > _LEAST_GAIN
            unsettled, step = unsettled[gaining], step[gaining]
            if not len(unsettled):
                break
            longest = np.abs(_combined(shapes[unsettled], step)).max(axis=1, keepdims=True)
            step *= _LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)
            trying = unsettled
            for _ in range(_MOST_HALVINGS):
                value = self._log_posterior(shapes[trying], coefficients[trying] + step)
                better = value > posterior[trying]
                coefficients[trying[better]] += step[better]
                posterior[trying[better]] = value[better]
                trying, step = trying[~better], step[~better] / 2
                if not len(trying):
                    break
            unsettled = np.setdiff1d(unsettled, trying, assume_unique=True)
        root = np.linalg.cholesky(precision)
        return Fits(
            log_rates=_combined(shapes, coefficients) + np.log(self.crude),
            errors=shapes @ np.linalg.inv(root).mT,
            loglik=posterior + np.vecdot(coefficients, coefficients) / 2,
            evidence=posterior - np.log(np.linalg.diagonal(root)).sum(axis=1),
        )

    def _closest(self, shapes: Array, log_rates: Array) -> Array:
        """The coefficients of a penalised regression, in which a piece weighs as much as its failures."""
        failures = self.scaled.expected(np.exp(log_rates) / self.crude)[0]
        weighted = shapes.mT * failures
        precision = weighted @ shapes * (1 + 1e-12 * np.eye(shapes.shape[-1])) + np.eye(shapes.shape[-1])
        return np.linalg.solve(precision, (weighted @ (log_rates - np.log(self.crude)))[..., None])[..., 0]

    def _log_posterior(self, shapes: Array, coefficients: Array) -> Array:
        rates = _rates(shapes, coefficients)
        failing = np.maximum(-np.expm1(-rates @ self.scaled.overlap.T), 1e-300)
        loglik = np.log(failing) @ self.scaled.count - rates @ self.scaled.survived
        return loglik - np.vecdot(coefficients, coefficients) / 2

    def _derivatives(self, shapes: Array, coefficients: Array) -> tuple[Array, Array]:
        """The gradient of the log posterior, and minus its Hessian."""
        overlap, count, spanning = self.scaled.overlap, self.scaled.count, self.spanning
        rates = _rates(shapes, coefficients)
        odds = 1 / np.expm1(np.clip(rates @ overlap.T, 1e-100, _SURE_FAILURE))
        score = rates * ((count * odds) @ overlap - self.scaled.survived)
        bend = count * odds * (1 + odds)
        # A failure within one piece informs that piece alone, which spares most of the matrix products.
        diagonal = rates**2 * (bend[:, ~spanning] @ self.squares) - score
        information = shapes.mT @ (shapes * diagonal[..., None])
        if spanning.any():
            information += self._spanning_information((shapes * rates[..., None]).mT, np.sqrt(bend[:, spanning]))
            # With intervals the log-likelihood need not be concave in log rates; data never take information away.
            values, vectors = np.linalg.eigh(information)
            information = (vectors * np.maximum(values, 0)[:, None, :]) @ vectors.mT
        gradient = (score[:, None, :] @ shapes)[:, 0] - coefficients
        # The slight excess on the diagonal keeps the system solvable where the data outweigh the prior by 1e16.
        identity = np.eye(shapes.shape[-1])
        return gradient, information * (1 + 1e-12 * identity) + identity

    def _spanning_information(self, slopes: Array, weights: Array) -> Array:
        """From the rates' `slopes`, models x coefficients x pieces, and each model's `weights` for the intervals."""
        _, n_coefficients, n_pieces = slopes.shape
        parts = []
        for some in slices(len(slopes), n_coefficients * weights.shape[1]):
            of_intervals = slopes[some].reshape(-1, n_pieces) @ self.across
            of_intervals = of_intervals.reshape(-1, n_coefficients, weights.shape[1])
            of_intervals *= weights[some, None, :]
            parts.append(of_intervals @ of_intervals.mT)
        return np.concatenate(parts)


def _combined(shapes: Array, coefficients: Array) -> Array:
    return (shapes @ coefficients[..., None])[..., 0]


def _rates(shapes: Array, coefficients: Array) -> Array:
    return np.exp(np.clip(_combined(shapes, coefficients), -_WIDEST, _WIDEST))
