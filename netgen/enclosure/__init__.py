"""Test data from physics: a wire-grid enclosure with a grid of ports across its aperture."""

from netgen.enclosure.generator import Enclosure, default_frequencies, generate_enclosure

__all__ = ["Enclosure", "default_frequencies", "generate_enclosure"]
