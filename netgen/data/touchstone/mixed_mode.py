"""The [Mixed-Mode Order] of Touchstone 2, as a rotation back to single-ended ports."""

import re
from collections import Counter

import numpy as np

from netgen.arrays import RealArray
from netgen.data.text import quoted
from netgen.errors import InputError

_TERM = re.compile(r"s(\d{1,6})|([dc])(\d{1,6}),(\d{1,6})")


def mode_matrix(text: str, z0: RealArray, where: str) -> tuple[RealArray, RealArray]:
    """Return the orthogonal M with S_mixed = M S M^T, and the reference of each mode.

    A pair p,q has the waves (a_p - a_q) / sqrt(2) at twice its reference, and
    (a_p + a_q) / sqrt(2) at half of it.
    """
    ports = len(z0)
    remedy = (
        f"List each of the {ports} ports once as S<port>, or in both D<port>,<port> and "
        "C<port>,<port>."
    )
    words = re.sub(r"\s*,\s*", ",", " ".join(text.lower().split())).split()
    if len(words) != ports:
        raise InputError(f"{where}: [Mixed-Mode Order] has {len(words)} entries. {remedy}")
    matrix, references = np.zeros((ports, ports)), np.empty(ports)
    groups: dict[str, list[frozenset[int]]] = {"s": [], "d": [], "c": []}
    for row, word in enumerate(words):
        term = _TERM.fullmatch(word)
        members = [int(term[group]) - 1 for group in (1, 3, 4) if term[group]] if term else []
        if term is None or not all(0 <= port < ports for port in members):
            raise InputError(f"{where}: {quoted(word.upper())} is not a mode. {remedy}")
        if z0[members[0]] != z0[members[-1]]:
            raise InputError(
                f"{where}: the two ports of {word.upper()} have different references. "
                "Give them the same one in [Reference]."
            )
        kind = term[2] or "s"
        weights, factor = {"s": ([1], 1), "d": ([1, -1], 2), "c": ([1, 1], 0.5)}[kind]
        matrix[row, members] = np.array(weights) / np.sqrt(len(members))
        references[row] = factor * z0[members[0]].real
        groups[kind].append(frozenset(members))
    covered = sorted(port for group in groups["s"] + groups["d"] for port in group)
    if covered != list(range(ports)) or Counter(groups["d"]) != Counter(groups["c"]):
        raise InputError(f"{where}: [Mixed-Mode Order] misses or repeats a port. {remedy}")
    return matrix, references
