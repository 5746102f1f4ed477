"""From P x P sampled responses to a few weighted functions and their constant matrices."""

from netgen.compression.blocks import pack_samples
from netgen.compression.compress import METHODS, Compressed, compress
from netgen.compression.weights import block_weights

__all__ = ["METHODS", "Compressed", "block_weights", "compress", "pack_samples"]
