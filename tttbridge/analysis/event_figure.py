"""The figure of the analysis of repairable systems."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure

from tttbridge.plots.rate import MapPicture, RatePicture, draw_analysis
from tttbridge.plots.rocof import at_risk_steps, show_dates
from tttbridge.repairable.phases import observed_cells
from tttbridge.tables.dates import SECONDS

if TYPE_CHECKING:
    from tttbridge.analysis.event_result import EventAnalysis


def draw_events(analysis: "EventAnalysis", style: str, narrow: bool) -> Figure:
    sizer, binned = analysis.sizer, analysis.n_systems is None
    picture = RatePicture(
        title=analysis.headline(),
        subtitle=analysis.findings()[0],
        axis=analysis.axis(),
        phases=analysis.phases,
        regions=analysis.regions,
        curve=analysis.rate,
        observed=observed_cells(sizer._data, sizer._judged),
        at_risk=at_risk_steps(sizer._data.exposure, binned),
        at_risk_label="exposure per\nunit of time" if binned else "systems\nat risk",
        map=MapPicture(sizer.locations, sizer.bandwidths, sizer._map.sign),
        level=1 - sizer.alpha,
    )
    figure = draw_analysis(picture, style=style, narrow=narrow)
    lowest = figure.axes[1 if picture.at_risk is None else 2]
    if analysis.origin is not None and lowest.get_xscale() == "linear":
        show_dates(lowest, pd.Timestamp(analysis.origin), SECONDS[analysis.unit])
    return figure
