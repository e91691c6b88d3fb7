"""The smoothed TTT curve, its maps and their tests."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from tttbridge import lifetimes
from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.r.comparisons.curves import exact_in_r, exact_seconds, needs_complete, risk_set_seconds, unbroken_in_r
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import EXACT, Check, Pair, where_fitted
from tttbridge.r.session import call

LOCATIONS = np.linspace(0, 1, 11)
MAPS = ("sizer0", "sizer1", "sizer2", "nbue_ratio", "dmrl")
DERIVATIVES = ("curve", "first derivative", "second derivative")
_DEVIATIONS = (0.05, 0.15, 0.5)
_NULL_MAPS = 19


def _covariance(data: Lifetimes, variance: str, settings: Settings) -> Array:
    """R's own covariance of the order statistics, for the times divided by their mean."""
    if variance == "exact":
        return exact_in_r(data)["cov"] / data.time.mean() ** 2
    return settings.seeded("ref_moments_monte_carlo", data.time / data.time.mean(), settings.n_resamples)["cov"]


def _options(variance: str, settings: Settings) -> dict[str, Any]:
    resampling = {} if variance == "exact" else {"n_resamples": settings.n_resamples, "rng": settings.rng()}
    return {"kernel": settings.kernel, "degree": settings.degree, "grid": LOCATIONS, "variance": variance, **resampling}


def _smooth(data: Lifetimes, method: Any, variance: str, settings: Settings) -> Iterator[Pair]:
    (h,) = settings.widths(0.15)
    ours = lifetimes.smooth_ttt(data, bandwidth=h, method=method, **_options(variance, settings))
    sigma = _covariance(data, variance, settings) if data.complete else None
    arguments = data.time, data.event, LOCATIONS, h, settings.kernel
    if method == "local-polynomial":
        theirs = call("ref_smooth_ttt", data.time, LOCATIONS, h, settings.degree, settings.kernel, sigma)
    else:
        theirs = call("ref_kernel_quantile", *arguments, sigma, entry=data.entry)
    if sigma is None:
        theirs |= settings.seeded("ref_kernel_quantile_bootstrap", *arguments, settings.n_resamples, entry=data.entry)
    for order, name in enumerate(DERIVATIVES):
        for field, label in (("estimate", name), ("se", f"se of the {name}")):
            yield Pair(label, *where_fitted(getattr(ours, field)[0, :, order], theirs[field][:, order], theirs["ess"]))
    yield Pair("ess", ours.ess, theirs["ess"])


def _paper_maps(data: Lifetimes, inference: Any, variance: str, settings: Settings) -> Iterator[Pair]:
    widths, alpha = settings.widths(*_DEVIATIONS), settings.alpha
    found = lifetimes.ttt_sizer(
        data, inference=inference, alpha=alpha, bandwidths=widths, **_options(variance, settings)
    )
    layout = LOCATIONS, widths, settings.degree, settings.kernel
    theirs = call("ref_paper_maps", data.time, *layout, inference, alpha, _covariance(data, variance, settings))
    pixels = found.to_frame().set_index("map")
    for field in ("estimate", "se", "lower", "upper", "sign"):
        ours = np.column_stack([pixels.loc[name, field] for name in MAPS])
        if field == "sign":
            yield Pair(field, ours, theirs[field], EXACT)
        else:
            yield Pair(field, *where_fitted(ours, theirs[field], theirs["ess"][:, None]))


def _sizer_test(data: Lifetimes, alternative: Any, settings: Settings) -> Iterator[Pair]:
    widths, grid = settings.widths(*_DEVIATIONS), LOCATIONS[1:]
    ours = lifetimes.sizer_test(
        data,
        alternative=alternative,
        alpha=settings.alpha,
        degree=settings.degree,
        kernel=settings.kernel,
        grid=grid,
        bandwidths=widths,
        n_resamples=_NULL_MAPS,
        n_bootstrap=settings.n_resamples,
        rng=settings.rng(),
        progress=False,
    )
    layout = grid, widths, settings.degree, settings.kernel, "pointwise", settings.alpha
    theirs = settings.seeded("ref_sizer_test", data.time, alternative, *layout, settings.n_resamples, _NULL_MAPS)
    yield Pair("statistic", ours.statistic, theirs["statistic"], EXACT)
    yield Pair("null statistics", ours.null_distribution, theirs["null"], EXACT)
    yield Pair("p-value", ours.pvalue, theirs["pvalue"], EXACT)


def smoothing_checks(data: Lifetimes, settings: Settings) -> Iterator[Check]:
    n, resamples, incomplete = data.n, settings.n_resamples, needs_complete(data)
    pixels, loop = len(LOCATIONS) * len(_DEVIATIONS), risk_set_seconds(data)
    per_pixel, sigma = 1e-3 + 3e-8 * n**2, (1e-9 * resamples + 1e-7) * n**2
    for variance, seconds in (("exact", exact_seconds(n)), ("monte-carlo", sigma)):
        check = partial(Check, variant=f"{variance} variance", skip=incomplete)
        smooth = seconds + len(LOCATIONS) * per_pixel
        yield check("Local polynomial TTT", partial(_smooth, data, "local-polynomial", variance, settings), smooth)
        quantile = partial(_smooth, data, "kernel-quantile", variance, settings)
        if data.complete:
            yield check("Kernel-quantile TTT", quantile, smooth)
        elif variance == "monte-carlo":
            resampled = resamples * (loop + 2e-3 + 1e-5 * n)
            yield Check("Kernel-quantile TTT, censored", quantile, resampled, in_r=partial(unbroken_in_r, data))
        for inference in ("pointwise", "simultaneous"):
            maps = partial(_paper_maps, data, inference, variance, settings)
            yield check(f"The five published maps, {inference}", maps, seconds + pixels * per_pixel)
    seconds = pixels * per_pixel + (1 + _NULL_MAPS) * (sigma + resamples * (5e-5 + 1e-7 * n))
    for alternative in ("trend", "nbue"):
        test = partial(_sizer_test, data, alternative, settings)
        yield Check("SiZer test", test, seconds, incomplete, alternative)
