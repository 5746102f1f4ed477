"""A notch filter whose response is known exactly. It stands in for a field solver."""

import numpy as np
import skrf

FREQ_HZ = np.linspace(30e6, 6e9, 200)


def notch(freq_hz, length, width, feed=4.0):
    """Return S of a lossy open stub between two feed lines. The sizes are in millimetres.

    The stub's length sets the notch. Its width sets its impedance, and also its speed.
    """
    omega = 2 * np.pi * np.asarray(freq_hz)
    stub_ohms = 100 / (1 + width)
    stub_angle = omega * length * 1e-3 * np.sqrt(3.0 + 0.3 * width) / 299_792_458
    shunt = np.tanh(0.004 + 1j * stub_angle) * 50 / stub_ohms
    delay = np.exp(-2j * omega * feed * 1e-3 * np.sqrt(3.3) / 299_792_458)
    reflected, through = -shunt / (2 + shunt) * delay, 2 / (2 + shunt) * delay
    return np.array([[reflected, through], [through, reflected]]).transpose(2, 0, 1)


def solve(**sizes):
    """Return the filter as a scikit-rf network."""
    return skrf.Network(f=FREQ_HZ, f_unit="Hz", s=notch(FREQ_HZ, **sizes), z0=50)
