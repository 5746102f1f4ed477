"""The data behind a circuit's fits."""

from solver.circuit import Circuit
from solver.devices.fitted_part import FittedPart


def data_bands(circuit: Circuit) -> dict[str, tuple[float, float]]:
    """Return the band of the data behind each network and each fitted part."""
    models = {network.name: network.model.info.band_hz for network in circuit.all_networks}
    bands = {name: band for name, band in models.items() if band}
    return bands | {part.source: part.band_hz for part in fitted_parts(circuit)}


def fitted_parts(circuit: Circuit) -> list[FittedPart]:
    """Return one for each fit, however many copies of it are placed."""
    parts = (part.device for part in circuit.all_parts if isinstance(part.device, FittedPart))
    return list({part.ladder: part for part in parts}.values())
