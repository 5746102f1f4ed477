"""Lumped circuits that are known both as SPICE cards and as exact rational models."""

from dataclasses import dataclass

import numpy as np

from netgen.model import Model


@dataclass(frozen=True)
class Lumped:
    """Nodes 0 to ports - 1 are the ports. Each node has capacitance; each branch is R and L."""

    ports: int
    capacitance: np.ndarray  # the nodal matrix
    branches: list  # (node, node), where None is the reference
    inductance: np.ndarray  # (branch, branch)
    resistance: np.ndarray

    def model(self, z0=50.0):
        z0 = np.broadcast_to(z0, self.ports)
        nodes, count = len(self.capacitance), len(self.branches)
        incidence = np.zeros((nodes, count))
        for branch, ends in enumerate(self.branches):
            for node, sign in zip(ends, (1, -1), strict=True):
                if node is not None:
                    incidence[node, branch] = sign
        taps = np.eye(nodes + count, self.ports) / np.sqrt(z0)
        flow = np.block(
            [[np.zeros((nodes, nodes)), -incidence], [incidence.T, -np.diag(self.resistance)]]
        )
        storage = np.zeros_like(flow)
        storage[:nodes, :nodes], storage[nodes:, nodes:] = self.capacitance, self.inductance
        poles, modes = np.linalg.eig(np.linalg.solve(storage, flow - taps @ taps.T))
        driven = np.linalg.solve(modes, np.linalg.solve(storage, 2 * taps))
        residues = np.einsum("pn,nq->npq", taps.T @ modes, driven)
        return Model.from_pole_residue(poles, residues, -np.eye(self.ports), z0)

    def cards(self):
        """The ports are the nodes p1, p2, ..."""
        names = {None: "0"} | {node: f"p{node + 1}" for node in range(len(self.capacitance))}
        cards = [f"c{k} {names[k]} 0 {c:.12g}" for k, c in enumerate(self.capacitance.sum(axis=1))]
        for a, b in np.argwhere(np.triu(self.capacitance, 1)):
            cards.append(f"c{a}_{b} {names[a]} {names[b]} {-self.capacitance[a, b]:.12g}")
        own = np.diag(self.inductance)
        for k, (start, end) in enumerate(self.branches):
            cards.append(f"r{k} {names[start]} m{k} {self.resistance[k]:.12g}")
            cards.append(f"l{k} m{k} {names[end]} {own[k]:.12g}")
        for a, b in np.argwhere(np.triu(self.inductance, 1)):
            cards.append(
                f"k{a}_{b} l{a} l{b} {self.inductance[a, b] / np.sqrt(own[a] * own[b]):.12g}"
            )
        return cards


def coupled_lines(lines=4, sections=5, ohms=0.3):
    """Lines of 50 ohms and 50 ps a section. Their near ends are the first ports, then the far."""
    apart = np.abs(np.arange(lines)[:, None] - np.arange(lines))
    shunt = 1e-12 * (np.eye(lines) - 0.1 * (apart == 1))
    along = [0, *range(2, sections + 1), 1]  # the groups of nodes, in the order of the line
    branches = [
        (start * lines + line, end * lines + line)
        for start, end in zip(along, along[1:], strict=False)
        for line in range(lines)
    ]
    return Lumped(
        2 * lines,
        np.kron(np.diag([0.5, 0.5] + [1.0] * (sections - 1)), shunt),
        branches,
        np.kron(np.eye(sections), 2.5e-9 * 0.25**apart),
        np.full(len(branches), ohms),
    )


def power_plane():
    """Two ports, joined by 1 milliohm and 20 pH, with 100 nF and 10 nF. It floats at DC."""
    return Lumped(2, np.diag([1e-7, 1e-8]), [(0, 1)], np.array([[2e-11]]), np.array([1e-3]))


def static(scattering, z0=50.0):
    """A model without poles."""
    ports = len(scattering)
    return Model.from_pole_residue([], np.zeros((0, ports, ports)), scattering, z0)


def capacitor(farads, z0=50.0):
    rate = 1 / (z0 * farads)
    return Model.from_pole_residue([-rate], [[[2 * rate]]], [[-1.0]], z0)


def inductor(henries, z0=50.0):
    rate = z0 / henries
    return Model.from_pole_residue([-rate], [[[-2 * rate]]], [[1.0]], z0)
