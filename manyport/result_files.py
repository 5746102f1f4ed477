"""Waveforms and AC responses as `.npz` or `.csv` files. See docs/command.md.

A long run may lie on disk, so both forms are written in pieces, from views of its arrays.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

import solver
from manyport.eye_figures import eye_arrays
from manyport.traces import named_waveforms
from netgen.arrays import RealArray, blocks
from netgen.errors import InputError
from netgen.files import PathLike, atomic_output

SUFFIXES = (".npz", ".csv")


def save_waves(result: solver.TransientResult, path: PathLike) -> None:
    """Write waveforms as `.npz` or `.csv`, by the name's ending."""
    more = named_waveforms(result)
    more |= {} if result.incident is None else {"incident": result.incident}
    more |= {f"observed_{name}": values for name, values in result.observed.items()}
    if _is_csv(path):
        names = ["t", *(f"{kind}{port}" for kind in "vi" for port in result.ports), *more]
        _write_csv(path, names, [result.t, result.v, result.i, *more.values()])
    else:
        more |= eye_arrays(result.eyes)
        ports = np.array(result.ports, dtype=int)
        _write_npz(path, {"t": result.t, "v": result.v, "i": result.i, "ports": ports, **more})


def save_ac(result: "solver.ACResult", path: PathLike) -> None:
    """Write an AC response as `.npz` or `.csv`, by the name's ending."""
    driven = {f"v({node})": volts for node, volts in result.nodes.items()}
    if _is_csv(path):
        phasors = {f"z({n})": z for n, z in zip(result.impedance, result.z.T, strict=True)} | driven
        names = [f"{part}_{name}" for name in phasors for part in ("re", "im")]
        columns = [part for each in phasors.values() for part in (each.real, each.imag)]
        _write_csv(path, ["f", *names], [result.f, *columns])
    else:
        arrays = {"f": result.f, "z": result.z, "impedance": np.array(result.impedance, dtype=str)}
        arrays["nodes"] = np.array(list(result.bias), dtype=str)
        arrays["bias"] = np.array(list(result.bias.values()), dtype=float)
        _write_npz(path, arrays | driven)


def _is_csv(path: PathLike) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the name must end in {' or '.join(SUFFIXES)}.")
    return suffix == ".csv"


def _write_npz(path: PathLike, arrays: Mapping[str, np.ndarray]) -> None:
    with atomic_output(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, **arrays)  # type: ignore[arg-type]


def _write_csv(path: PathLike, names: Sequence[str], columns: Sequence[RealArray]) -> None:
    with atomic_output(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(names) + "\n")
        for rows in blocks(len(columns[0]), 8 * len(names), 1 << 20):
            table = np.column_stack([column[rows] for column in columns])
            stream.writelines(",".join(map(repr, row)) + "\n" for row in table.tolist())
