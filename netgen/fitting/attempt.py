"""One pass from conditioned data to a model: compress, find poles, enforce passivity."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from netgen.arrays import ComplexArray
from netgen.compression import Compressed, block_weights, compress, pack_samples
from netgen.conditioning import Conditioned
from netgen.enforcement import enforce, guard_poles
from netgen.fitting.accuracy import rms_error
from netgen.fitting.checkpoint import Checkpoint
from netgen.fitting.options import FitOptions
from netgen.fitting.weighted_fit import WeightedFit, eased, fit_plainly, fit_weighted
from netgen.model import Model, RationalFunctions
from netgen.passivity import PassivityReport, check_passivity
from netgen.progress import announce

FEW_PORTS = 16  # up to here, extra poles and extra tries cost next to nothing

_POLISHED = 1e-7
_NEARLY_PASSIVE = 1e-3
_RETRY_PORTS = 48
_REAL_GAIN = 0.9  # another attempt must cut the error to this share to be preferred


@dataclass(frozen=True, eq=False)
class Attempt:
    model: Model
    before: Model  # the fit, before enforcement
    error: float
    passivity: PassivityReport
    fit: WeightedFit


@dataclass(frozen=True, eq=False)
class Fitter:
    """What all attempts on one data set share."""

    samples: Conditioned
    options: FitOptions
    aim: float  # the error that compression and the fit each work to
    checkpoint: Checkpoint
    seconds: dict[str, float] = field(default_factory=dict)

    def best(self, goal: float, poles: ComplexArray | None) -> Attempt:
        """Where the weights for Z and Y cost S its `goal`, ease them, and at last drop them."""
        options, compressed = self.options, self._compressed()
        few = self.samples.data.ports <= FEW_PORTS
        with timed(self.seconds, "fitting"):
            plain = fit_plainly(
                compressed,
                aim=self.aim,
                order=options.order,
                max_order=options.max_order,
                poles=poles,
            )
            weighted = fit_weighted(
                plain,
                compressed,
                aim=self.aim,
                max_order=options.max_order if poles is None and options.order is None else 0,
                flawed=self.samples.flawed,
                polish_to=_POLISHED if few and options.tol is None else None,
            )
        best = self._finished(weighted)
        if best.model.ports > _RETRY_PORTS or options.weighting == "immittance":
            return best
        goal = max(goal, plain.rms_error / _REAL_GAIN)
        if best.error > goal and best.fit.compressed.is_weighted:
            lighter = eased(weighted.compressed, best.model.functions, self.aim)
            best = _better(best, self._finished(weighted.reweighted(lighter)), goal)
        if best.error > goal and weighted.compressed.is_weighted:
            best = _better(best, self._finished(plain), goal)
        return best

    def _compressed(self) -> Compressed:
        with timed(self.seconds, "compression"):
            compressed = self.checkpoint.load_compressed()
            if compressed is None:
                packed = pack_samples(self.samples)
                announce("Compressing")
                immittance = self.options.weighting != "s"
                parts = packed.blocks
                weights = block_weights(self.samples, parts, immittance=immittance, aim=self.aim)
                method = self.options.compression
                compressed = compress(self.samples, packed, weights, method, self.aim)
                del packed
                self.checkpoint.save_compressed(compressed)
        return compressed

    def _finished(self, fit: WeightedFit) -> Attempt:
        """Make `fit` passive, unless the options say not to."""
        before = self._model(fit.compressed, fit.functions)
        data = self.samples.data
        if not self.options.passive:
            with timed(self.seconds, "passivity"):
                return Attempt(
                    before, before, rms_error(before, data), check_passivity(before), fit
                )
        with timed(self.seconds, "passivity"):
            attempt = self._without_guards(fit, before)
            if attempt is not None:
                return attempt
            compressed = fit.compressed
            guards = guard_poles(compressed.omega, below=not compressed.fixes_dc)
            return self._enforced(fit, before, np.concatenate([fit.functions.poles, guards]))

    def _without_guards(self, fit: WeightedFit, before: Model) -> Attempt | None:
        """Keep the order low where the fit is passive as it stands, or all but."""
        if before.ports > FEW_PORTS or before.order > 100:
            return None
        report = check_passivity(before, method="intervals", polish=False)
        error = rms_error(before, self.samples.data)
        if report.passive:
            return Attempt(before, before, error, report, fit)
        if report.worst_gain > 1 + _NEARLY_PASSIVE:
            return None
        attempt = self._enforced(fit, before, fit.functions.poles)
        harmless = fit.error_of(attempt.model.functions) <= max(
            1.2 * fit.candidate.error, 0.01 * self.aim
        )
        return attempt if harmless and attempt.passivity.passive else None

    def _enforced(self, fit: WeightedFit, before: Model, poles: ComplexArray) -> Attempt:
        # With many ports each round is dear, and a wide margin ends them sooner.
        error = max(fit.rms_error, _POLISHED if before.ports <= FEW_PORTS else self.aim)
        # A small model takes seconds, and its several attempts would share one file.
        checkpoint = self.checkpoint if before.ports > _RETRY_PORTS else Checkpoint(None, "")
        enforced = enforce(
            fit.compressed,
            poles,
            error=error,
            ridge=fit.ridge,
            resume=checkpoint.load_round(poles),
            save=checkpoint.save_round,
        )
        model = replace(before, functions=enforced.functions)
        return Attempt(model, before, rms_error(model, self.samples.data), enforced.report, fit)

    def _model(self, compressed: Compressed, functions: RationalFunctions) -> Model:
        return Model(functions, compressed.basis, self.samples.data.z0)


def _better(best: Attempt, other: Attempt, goal: float) -> Attempt:
    if best.passivity.passive != other.passivity.passive:
        return best if best.passivity.passive else other
    return other if other.error <= max(goal, _REAL_GAIN * best.error) else best


@contextmanager
def timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Add the block's time to `seconds[stage]`."""
    start = time.perf_counter()
    yield
    seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start
