"""Manyport: passive models, netlists and transients from S-parameters."""
