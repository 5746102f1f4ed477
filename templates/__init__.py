"""Jinja templates and C sources, installed as `netgen.templates`."""
