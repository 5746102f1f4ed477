"""The native ngspice device."""
