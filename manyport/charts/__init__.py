"""Plots as plain data. The report and `manyport.plots` draw the same descriptions."""

from manyport.charts.chart import Axis, Chart, Series

__all__ = ["Axis", "Chart", "Series"]
