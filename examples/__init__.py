"""Runnable cases, installed as `manyport.examples`."""
