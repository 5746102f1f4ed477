"""The large-scale check: clear whole intervals of the axis, until only violations remain."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from netgen.linalg import FEW_PORTS
from netgen.model import Model
from netgen.parallel import parallel_map
from netgen.passivity.gain import Scan, gains, term_norms
from netgen.passivity.panels import Panel, cover_axis, degree_for, loss_series
from netgen.passivity.positivity import MatrixPolynomial, Piece

_MEMORY_BYTES = 2 << 30  # for the panels in work at one time
_MATRICES_PER_PANEL = 60
_MAX_DEPTH = 40
_MAX_OPEN_PIECES = 48  # at one depth; more mean that halving does not help


@dataclass
class _Leftover:
    """The pieces of a panel that were not cleared."""

    violating: list[Piece] = field(default_factory=list)
    undecided: list[Piece] = field(default_factory=list)


def scan_intervals(model: Model, limit: float, slack: float, *, fine: bool = False) -> Scan:
    """Prove the gain below `limit + slack`, except on pieces that hold a gain above `limit`.

    The gap between the two levels ends the halving at a peak that only touches one of them.
    `fine` cuts violating bands into smaller pieces, which shows narrower gaps between them.
    """
    poles, norms = model.poles, term_norms(model)
    ceiling = limit + slack
    gap = ceiling**2 - limit**2
    error = gap / 16

    def examine(panel: Panel) -> list[tuple[float, float, float, bool]]:
        degree = degree_for(panel, poles, norms, error)
        loss = MatrixPolynomial(loss_series(model, panel, degree, ceiling), error)
        depth = 4 if fine else 2
        left = _subdivide(loss, loss.positive_by_hull, 0.75 * gap, depth)
        if left.undecided:
            left = _subdivide(loss, loss.positive_by_congruence, 0.75 * gap, depth)
        return [
            (panel.omega(piece.low), panel.omega(piece.middle), panel.omega(piece.high), decided)
            for pieces, decided in ((left.violating, True), (left.undecided, False))
            for piece in pieces
        ]

    threads = max(1, _MEMORY_BYTES // (16 * _MATRICES_PER_PANEL * model.ports**2))
    found = parallel_map(
        examine,
        cover_axis(poles),
        max_threads=1 if model.ports <= FEW_PORTS else threads,
        stage="Checking passivity",
    )
    lows, middles, highs, decided = np.reshape([p for part in found for p in part], (-1, 4)).T
    borders = np.setdiff1d(np.setxor1d(lows, highs), [0, np.inf])
    joints = np.intersect1d(lows, highs) if fine else np.empty(0)
    omega = np.r_[borders, 0, np.inf, middles, joints]
    gain = gains(model, omega)
    # A border belongs to a cleared piece too, so it ends its band whatever rounding says.
    gain[: len(borders)] = np.minimum(gain[: len(borders)], limit)
    confirmed = len(middles) == 0 or gain.max() > limit
    return Scan.of(omega, gain, complete=bool(decided.all() and confirmed))


def _subdivide(
    loss: MatrixPolynomial, clears: Callable[[Piece], bool], floor: float, least_depth: int
) -> _Leftover:
    """Halve the pieces that `clears` rejects, until the loss at their middle is below `floor`."""
    left = _Leftover()
    pieces = [loss.whole]
    while pieces:
        stubborn = []
        for piece in pieces:
            if clears(piece):
                continue
            if piece.depth >= least_depth and not loss.exceeds_at_middle(piece, floor):
                left.violating.append(piece)
            else:
                stubborn.append(piece)
        if len(stubborn) > _MAX_OPEN_PIECES or pieces[0].depth == _MAX_DEPTH:
            left.undecided = stubborn
            break
        pieces = [half for piece in stubborn for half in piece.halves()]
    return left
