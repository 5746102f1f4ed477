"""Building the native ngspice device. Its C sources are in `templates/plugin`."""

from netgen.plugin.build import PluginError, build_plugin

__all__ = ["PluginError", "build_plugin"]
