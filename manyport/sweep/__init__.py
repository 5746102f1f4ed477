"""Sweeps: one case over a grid of values, on local processes or on Dask."""

from manyport.sweep.driver import run_sweep
from manyport.sweep.result import Sweep

__all__ = ["Sweep", "run_sweep"]
