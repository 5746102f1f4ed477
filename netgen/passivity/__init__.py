"""Checking passivity."""
