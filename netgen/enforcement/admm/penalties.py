"""The held points: at each, a quadratic penalty draws S to a passive target.

This is the alternating direction method of multipliers (ADMM), with a penalty parameter for each
point, adapted by residual balancing. Its ratio to the curvature of the fit's own cost there is the
point's stiffness. A low one leaves the fit free to find the cheapest way, and a high one gets
there. Points outside the band may need 1e9 times that of those inside it.
"""

from dataclasses import dataclass, replace

import numpy as np

from netgen.arrays import IndexArray, RealArray
from netgen.enforcement.admm.clipping import Clipper
from netgen.enforcement.admm.coefficients import AdmmCoefficients
from netgen.enforcement.grid import Margin
from netgen.enforcement.rounds import FAR

TRIGGER = 0.1  # a point is too high where less than this share of its margin is left

_SLIDES = 2  # steps that clip no matrices, after each one that does
_RELAXATION = 1.8  # each step goes this many times as far. The method converges below 2
_SOFTER, _STIFFER = 0.5, 5.0  # the most that a stiffness changes in a round
_MOST_STIFFNESS = 1e11  # past it, rounding hides the fit's own cost
# A point's first overshoot, and that of a stubborn one, over its excess; and the most of all.
_FIRST_OVERSHOOT, _LATER_OVERSHOOT, _MOST_OVERSHOOT = 0.03, 3.0, 0.03
_ROOM_TO_STIFFEN = 100  # a new point starts at least this factor below the most


@dataclass(frozen=True, eq=False)
class Held:
    omega: RealArray
    stiffness: RealArray  # of each penalty, over that of the fit itself there
    overshoot: RealArray  # margin beyond the usual, which leaves room for a peak beside the point


class Penalties:
    """Moves `coefficients` until S is passive at the held points.

    Costs are in units of the mean squared weighted error.
    """

    def __init__(self, coefficients: AdmmCoefficients) -> None:
        self.coefficients, self.clipper = coefficients, Clipper(coefficients.orthonormal)
        self.held, self._compliance = Held(*np.zeros((3, 0))), np.zeros(0)
        self._busy = np.zeros(0, dtype=bool)  # the points that are clipped anew in this round
        # The coordinates of each target, and of the excess last cut from it.
        self._passive, self._normal = np.zeros((2, *coefficients.values.shape))
        self._square, self._sum = np.zeros((2, 0))  # that excess's squared size and nuclear norm
        self._share = np.zeros(0)  # the scaled dual variable is this many times that excess
        self._balance = np.zeros(0)  # primal residual (gap to the target) over dual (its move)

    def hold(self, excess: RealArray, like: Held, cost: float) -> None:
        """Add points whose gain is 1 + `excess`. If that is far, the penalty starts at `cost`."""
        if len(excess):
            compliance = self.coefficients.hold(like.omega)
            stiffness = (excess > FAR) * cost * compliance / excess.clip(1) ** 2
            stiffness = np.maximum(stiffness, like.stiffness).clip(
                1, _MOST_STIFFNESS / _ROOM_TO_STIFFEN
            )
            overshoot = np.maximum(_FIRST_OVERSHOOT * excess, like.overshoot)
            self._add(Held(like.omega, stiffness, overshoot.clip(0, _MOST_OVERSHOOT)), compliance)

    def resume(self, held: Held, margin: Margin) -> None:
        """Go on with the points of an earlier run."""
        if len(held.omega):
            self._add(held, self.coefficients.hold(held.omega))
            self.draw_in(margin, clips=2)

    def _add(self, more: Held, compliance: RealArray) -> None:
        count = len(compliance)
        self.held = Held(*np.hstack([list(vars(one).values()) for one in (self.held, more)]))
        self._compliance = np.append(self._compliance, compliance)
        self._busy = np.append(self._busy, np.ones(count, dtype=bool))
        self._passive = np.vstack([self._passive, self.coefficients.values[-count:]])
        self._normal = np.vstack([self._normal, np.zeros_like(self._passive[-count:])])
        self._square, self._sum, self._share = (
            np.append(one, np.zeros(count)) for one in (self._square, self._sum, self._share)
        )

    def gains(self, margin: Margin, *, everywhere: bool) -> RealArray:
        """Return the gain at each point that is too high, and else 0."""
        rows, gains = self._busy | everywhere, np.zeros(len(self._busy))
        own = (margin(self.held.omega) + self.held.overshoot)[rows]
        gains[rows] = self.clipper.gains(self.coefficients.values[rows], 1 - TRIGGER * own)
        return gains

    def are_too_soft(self, gains: RealArray) -> bool:
        """Is one of `gains` far too high, although its penalty can grow no more?"""
        return bool(np.any((gains > 1 + FAR) & (self.held.stiffness == _MOST_STIFFNESS)))

    def adjust(
        self, gains: RealArray, *, stiffening: float, spare: float, idle_cost: float
    ) -> None:
        """Raise the penalty where `gains` stand still and too high, and lower it where it drags.

        A gap to the target counts `stiffening` times the target's own move.
        The overshoot of all points may cost `spare`. Penalties that together would cost less than
        `idle_cost` keep their targets, which saves clipping them.
        """
        held, wanted, high = self.held, stiffening * self._balance, gains > 0
        growth = np.where(high, wanted.clip(1, _STIFFER), wanted.clip(_SOFTER, 1))
        stiffness = (held.stiffness * growth).clip(1, _MOST_STIFFNESS)
        penalties = held.stiffness / self._compliance
        gaps = _norms(self._passive - self.coefficients.values)
        self._busy = high | (penalties * gaps**2 * len(high) > idle_cost)
        overshoot = _LATER_OVERSHOOT * (gains - 1) * (held.stiffness > _STIFFER)
        overshoot = np.maximum(held.overshoot, overshoot).clip(max=_MOST_OVERSHOOT)
        # Lowering a point's gain costs its force.
        forces = 2 * penalties * self._share * np.abs(self._sum) + 1e-100
        overshoot = np.minimum(overshoot, _fair_share(overshoot * forces, spare) / forces)
        self._share *= held.stiffness / stiffness
        self.held = replace(held, stiffness=stiffness, overshoot=overshoot)

    def draw_in(self, margin: Margin, clips: int) -> None:
        """Take a round's steps, of which `clips` clip the matrices."""
        if not len(self.held.omega):
            return
        coefficients, busy = self.coefficients, np.flatnonzero(self._busy)
        coefficients.stiffen(self.held.stiffness / self._compliance)
        own = margin(self.held.omega) + self.held.overshoot
        for _ in range(clips):
            values, passive = coefficients.values, self._passive
            self._step(own, busy)
            gaps, moves = (_norms(self._passive - one) + 1e-100 for one in (values, passive))
            for _ in range(_SLIDES):
                self._step(own, busy[:0])
        self._balance = np.where(self._busy, gaps / moves, 1)

    def _step(self, margin: RealArray, rows: IndexArray) -> None:
        """Clip the matrices at `rows`. Other targets only slide along their last normal.

        Sliding takes no eigenvalues, and it is how a force that must grow large gets there.
        """
        normals, squares = self._normal, self._square + 1e-100
        ahead = _RELAXATION * (self.coefficients.values - self._passive)
        along = np.vecdot(normals, ahead) / squares
        beyond = (np.vecdot(normals, self._passive) - self._sum * (1 - margin)) / squares
        share = np.maximum(self._share + along + beyond, 0)
        passive = self._passive + (self._share + along - share)[:, None] * normals
        if len(rows):
            relaxed = self._passive[rows] + ahead[rows]
            passive[rows] = relaxed + self._share[rows, None] * normals[rows]
            found = self.clipper.clip(rows, relaxed, self._share[rows], margin[rows])
            normals[rows], self._square[rows], self._sum[rows] = found
            passive[rows] -= normals[rows]
            share[rows] = 1
        self._passive, self._share = passive, share
        self.coefficients.pull(passive - share[:, None] * normals)


def _norms(rows: RealArray) -> RealArray:
    return np.sqrt(np.vecdot(rows, rows))


def _fair_share(costs: RealArray, total: float) -> float:
    """Return the limit for each of `costs` at which they add up to `total`, if they pass it."""
    costs = np.sort(costs)
    shares = (total - costs.cumsum() + costs) / np.arange(len(costs), 0, -1)
    return float(shares[np.argmax(shares < costs)]) if np.any(shares < costs) else np.inf
