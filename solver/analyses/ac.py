"""A circuit's response to small signals about its operating point."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from netgen.arrays import RealArray
from netgen.errors import InputError
from solver.analyses.ac_result import ACResult
from solver.analyses.data_bands import data_bands
from solver.analyses.spectrum import limit_warnings, model_warnings
from solver.circuit import Circuit
from solver.engine.kept import Kept, require_nodes
from solver.engine.kernels.native.loader import work_clock
from solver.parts import GROUND, node_name


def run_ac(circuit: Circuit, freq_hz: ArrayLike, *, impedance: Sequence[str] = ()) -> ACResult:
    """Return the phasors that the sources' `ac` amplitudes cause, and the nodes' `impedance`."""
    started = work_clock()
    freq, tested = checked_request(circuit, freq_hz, impedance)
    driven = has_ac_part(circuit)
    require_something(tested, driven)
    probed = [probe.node for probe in circuit.probes if probe.node not in (None, GROUND)]
    nodes = tuple(dict.fromkeys([*circuit.nodes, *filter(None, probed)]))
    # The engine is imported only when there is work for it.
    from solver.engine.small_signal import SmallSignal

    linear = SmallSignal(circuit, Kept((), {}, nodes, ()))
    phasors, z = linear.sweep(freq, tested)
    warnings = [*linear.warnings, *model_warnings(circuit), *limit_warnings(circuit)]
    return ACResult(
        f=freq,
        z=z,
        impedance=tested,
        nodes=dict(zip(nodes, phasors.T, strict=True)) if driven else {},
        bias=dict(zip(circuit.nodes, linear.bias.tolist(), strict=False)),
        warnings=(*warnings, *band_warnings(circuit, freq)),
        seconds=work_clock() - started,
    )


def has_ac_part(circuit: Circuit) -> bool:
    return any(getattr(part.device, "ac", 0) for part in circuit.all_parts)


def checked_request(
    circuit: Circuit, freq_hz: ArrayLike, impedance: Sequence[str]
) -> tuple[RealArray, tuple[str, ...]]:
    """Return the frequencies, and the names of the nodes whose impedance is wanted."""
    freq = np.array(freq_hz, dtype=float, ndmin=1)
    if freq.ndim != 1 or not len(freq) or not (np.isfinite(freq) & (freq >= 0)).all():
        raise InputError("ac: give a list of frequencies in Hz, none of them negative.")
    tested = tuple(map(node_name, [impedance] if isinstance(impedance, str) else impedance))
    if GROUND in tested:
        raise InputError("impedance: node 0 is the ground itself. Name another node.")
    require_nodes(circuit, "impedance", list(tested))
    require_nodes(circuit, "probe", [probe.node for probe in circuit.probes if probe.node])
    return freq, tested


def require_something(tested: tuple[str, ...], driven: bool) -> None:
    if not (tested or driven):
        raise InputError(
            "ac: there is nothing to compute. Name nodes in impedance, or give a source an ac "
            "amplitude, as in `v1 a 0 ac 1`."
        )


def band_warnings(circuit: Circuit, freq: RealArray) -> list[str]:
    return [
        f"The sweep reaches {freq.max():.4g} Hz, and the data of {name} end at "
        f"{band[1]:.4g} Hz. The response above that is an extrapolation."
        for name, band in data_bands(circuit).items()
        if freq.max() > band[1] * (1 + 1e-9)
    ]
