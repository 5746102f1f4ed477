"""The local level of a residual, and of the noise on samples."""

import math
from functools import lru_cache

import numpy as np
from scipy.ndimage import median_filter

from netgen.arrays import ComplexArray, IndexArray, RealArray

WINDOW = 11  # samples: a median over them ignores one bad sample, even after differencing

_MEDIAN_OVER_RMS = np.sqrt(np.log(2))  # of the size of complex Gaussian noise


def local_level(sizes: RealArray) -> RealArray:
    """Return the RMS that the sizes around each sample stand for, whatever a few of them do.

    The samples lie along the last axis.
    """
    return running_median(sizes, WINDOW) / _MEDIAN_OVER_RMS


def running_median(values: RealArray, window: int) -> RealArray:
    """Return the medians over an odd `window` along the last axis, whose ends are mirrored."""
    # SciPy's filter is quick in one dimension only, so the rows are padded and joined.
    padded = values.take(_mirrored(values.shape[-1], window), axis=-1)
    medians = median_filter(padded.ravel(), window).reshape(padded.shape)
    return medians[..., window // 2 : -(window // 2)]


@lru_cache(maxsize=16)
def _mirrored(count: int, window: int) -> IndexArray:
    return np.pad(np.arange(count), window // 2, "reflect")


def roughness(values: ComplexArray) -> RealArray:
    """Return the white noise that would explain the fourth differences of each column.

    Smooth data have next to none. It is an upper estimate: a coarse grid raises it too.
    """
    if len(values) < WINDOW:
        return np.zeros(values.shape)
    return np.pad(local_level(_fourth_differences(values).T).T, ((2, 2), (0, 0)), "edge")


def overall_roughness(values: ComplexArray) -> RealArray:
    """Return one `roughness` for all the samples, which lie along the first axis."""
    if len(values) < WINDOW:
        return np.zeros(values.shape[1:])
    return np.median(_fourth_differences(values), axis=0) / _MEDIAN_OVER_RMS


def _fourth_differences(values: ComplexArray) -> RealArray:
    """Their sizes, scaled so that white noise keeps its own."""
    return np.abs(np.diff(values, 4, axis=0)) / math.comb(8, 4) ** 0.5


def noise_bound(values: ComplexArray) -> float:
    """Return the least white noise that differences of any order leave room for, in any column."""
    bounds, differences = [], values
    for order in range(1, len(values) // 2 + 1):
        differences = np.diff(differences, axis=0)
        bounds.append(
            np.median(np.abs(differences).max(axis=1)) / math.comb(2 * order, order) ** 0.5
        )
    return float(min(bounds, default=np.inf))
