#!/usr/bin/env bash
# Sets up ngspice and a Python environment, then runs the enclosure example into ./out.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

install_ngspice
install_project
manyport run "$root/examples/enclosure/case.toml" -o out "$@"
