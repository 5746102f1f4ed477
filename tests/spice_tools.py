"""Real simulators for tests. A missing one skips the test on a laptop and fails it in CI."""

import os
import shutil

import numpy as np
import pytest

from manyport.ngspice import find_ngspice, run_deck
from netgen.model import Model, RationalFunctions
from netgen.plugin import build_plugin


def missing(what):
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(f"{what} is not installed, and CI must have it")
    pytest.skip(f"{what} is not installed")


def require_program(name):
    return shutil.which(name) or missing(name)


def require_ngspice(backend="subprocess"):
    found = find_ngspice()
    if found is None or (backend == "subprocess" and found.program is None):
        missing("ngspice")
    if backend == "shared" and found.library is None:
        missing("ngspice's shared library")
    return found


def require_plugin():
    require_ngspice()
    require_program("cc")
    return build_plugin()


def run_cards(folder, cards, *, backend="subprocess", timeout=120, **options):
    """Run `cards` as a deck in `folder`."""
    require_ngspice(backend)
    deck = folder / "deck.cir"
    deck.write_text("\n".join(["test deck", *cards, ".end", ""]))
    return run_deck(deck, backend=backend, timeout=timeout, **options)


def run_with(written, cards, **options):
    """Run `cards` around an exported model, which is x1 on the nodes that its pins name."""
    nodes = ["0" if pin == "ref" else pin for pin in written.pins]
    if written.format == "ngspice-plugin":
        options["codemodels"] = [require_plugin()]
    placed = [f'.include "{written.path.name}"', f"x1 {' '.join(nodes)} {written.name}"]
    return run_cards(written.path.parent, [*placed, *cards], **options)


def matched_sources(z0):
    """Cards that put source `vK` behind z0 on each port `pK`."""
    ports = range(1, len(z0) + 1)
    return [
        *(f"v{k} s{k} 0 dc 0 ac 0" for k in ports),
        *(f"r{k} s{k} p{k} {float(z0[k - 1])!r}" for k in ports),
    ]


def port_voltages(plot, ports):
    return np.column_stack([plot[f"p{k}"] for k in range(1, ports + 1)])


def measure_s(written, z0, sweep="dec 3 1e6 1e10", *, columns=None, cards=(), **options):
    """Measure columns of S in ngspice. Returns the frequencies, of which the first is `.op`."""
    ports = len(z0)
    columns = range(ports) if columns is None else columns
    commands = ["save " + " ".join(f"p{k + 1}" for k in range(ports))]
    for column in columns:
        source = f"v{column + 1}"
        commands += [f"alter {source} dc=2", f"alter {source} acmag=2", "op", f"ac {sweep}"]
        commands += [f"alter {source} dc=0", f"alter {source} acmag=0"]
    deck = [*matched_sources(z0), *cards, ".control", *commands, ".endc"]
    plots = run_with(written, deck, **options).plots
    measured = []
    for column, op, ac in zip(columns, plots[::2], plots[1::2], strict=True):
        waves = np.vstack([port_voltages(op, ports), port_voltages(ac, ports)])
        waves[:, column] -= 1
        measured.append(waves * np.sqrt(z0[column] / z0))
    return np.r_[0, plots[1]["frequency"]], np.stack(measured, axis=-1)


def random_model(seed, ports, *, real=2, pairs=3, rank=None, z0=50.0, decades=(8, 10.5)):
    """A non-reciprocal model whose gain is below 1 by the triangle inequality."""
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(*decades, real + pairs)
    damping = np.r_[np.ones(real), 10 ** rng.uniform(-2, -0.3, pairs)]
    poles = rates * (-damping + 1j * np.sqrt(1 - damping**2))
    rank = rank or min(ports**2, real + 2 * pairs + 1)
    basis = rng.standard_normal((rank, ports, ports))
    residues = rng.standard_normal((len(poles), rank, 2)) @ [1, 1j]
    residues[:real] = residues[:real].real
    constant = rng.standard_normal(rank)
    norms = np.linalg.norm(np.tensordot(np.vstack([residues, constant]), basis, 1), 2, axis=(1, 2))
    share = 0.95 / (real + 2 * pairs + 1) / norms
    residues *= (share[:-1] * -poles.real)[:, None]
    return Model(RationalFunctions(poles, residues, constant * share[-1]), basis, np.asarray(z0))
