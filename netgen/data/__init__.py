"""Reading and diagnosing users' data."""

from netgen.data.network import NetworkData
from netgen.data.npz import npz_keys, read_npz_arrays
from netgen.data.sources import as_network_data, read_data
from netgen.data.text import read_text

__all__ = [
    "NetworkData",
    "as_network_data",
    "npz_keys",
    "read_data",
    "read_npz_arrays",
    "read_text",
]
