"""Reading a ROCOF map: the ranges in which the rate rises or falls, and the trend changes at each bandwidth."""

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.data.exposure import Cells
from tttbridge.repairable.smoother import Smoother
from tttbridge.scalespace.regions import Region, Windows, contrast_windows, find_regions, sign_changes
from tttbridge.scalespace.significance import SignificanceMap


def map_regions(sign: Array, smoother: Smoother, cells: Cells) -> list[Region]:
    """A slope is a contrast between the rates of the cells, and its weights show where it really looks."""
    low, centre, high = np.zeros((3, *sign.shape))
    direction = np.where(smoother.sound, np.nan_to_num(sign), 0)
    for block in smoother.blocks() if direction.any() else ():
        pixels = block.row, block.at
        if direction[pixels].any():
            places = np.arange(block.points.start, block.points.stop + 1)
            contrast = block.slope * cells.exposure[block.points]
            found = contrast_windows(contrast / np.abs(contrast).max(), places)
            low[pixels], high[pixels] = cells.left[found.low], cells.right[found.high - 1]
            centre[pixels] = np.interp(found.centre - 0.5, np.arange(len(cells)), cells.position)
    return find_regions(direction, Windows(low, centre, high))


def trend_changes(slopes: SignificanceMap, locations: Array, bandwidths: Array) -> pd.DataFrame:
    """A row a bandwidth. A change is a switch of significant sign, placed where the integrated slope turns."""
    rows = []
    for bandwidth, signs, slope in zip(bandwidths, slopes.sign, np.nan_to_num(slopes.estimate), strict=True):
        height = np.r_[0, np.cumsum((slope[1:] + slope[:-1]) * np.diff(locations))]
        turns: dict[int, list[float]] = {1: [], -1: []}
        for before, first, last in sign_changes(signs, locations):
            between = (locations >= first) & (locations <= last)
            turns[before].append(float(locations[between][np.argmax(before * height[between])]))
        rows.append((bandwidth, len(turns[1]) + len(turns[-1]), tuple(turns[1]), tuple(turns[-1])))
    return pd.DataFrame(rows, columns=["bandwidth", "n_changes", "peaks", "troughs"])
