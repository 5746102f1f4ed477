"""Reading and diagnosing users' data."""

from netgen.data.network import NetworkData

__all__ = ["NetworkData"]
