"""The `manyport` command: one module for each subcommand, each with a `register(app)`.

These modules import the numerical code inside their functions, which keeps `--help` quick.
"""

from manyport.cli.program import main

__all__ = ["main"]
