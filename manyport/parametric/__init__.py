"""The files and the report of the `parametric` commands."""
