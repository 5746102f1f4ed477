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
from netgen.fitting.weighted_fit import WeightedFit, fit_weighted, fit_with_given_poles
from netgen.model import Model, RationalFunctions
from netgen.passivity import PassivityReport, check_passivity
from netgen.progress import announce

FEW_PORTS = 16  # up to here, extra poles and extra tries cost next to nothing

_POLISHED = 1e-7
_NEARLY_PASSIVE = 1e-3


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

    def compressed(self, *, immittance: bool) -> Compressed:
        checkpoint = self.checkpoint.part("immittance" if immittance else "s")
        with timed(self.seconds, "compression"):
            compressed = checkpoint.load_compressed()
            if compressed is None:
                packed = pack_samples(self.samples)
                announce("Compressing")
                parts = packed.blocks
                weights = block_weights(self.samples, parts, immittance=immittance, aim=self.aim)
                method = self.options.compression
                compressed = compress(self.samples, packed, weights, method, self.aim)
                del packed
                checkpoint.save_compressed(compressed)
        return compressed

    def fitted(self, compressed: Compressed, poles: ComplexArray | None = None) -> WeightedFit:
        options = self.options
        polish = options.tol is None and self.samples.data.ports <= FEW_PORTS
        with timed(self.seconds, "fitting"):
            if poles is not None:
                return fit_with_given_poles(compressed, poles, aim=self.aim)
            return fit_weighted(
                compressed,
                aim=self.aim,
                order=options.order,
                max_order=options.max_order,
                polish_to=_POLISHED if polish else None,
            )

    def finished(self, fit: WeightedFit) -> Attempt:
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
        harmless = fit.error_of(attempt.model.functions) <= max(1.2 * fit.error, 0.01 * self.aim)
        return attempt if harmless and attempt.passivity.passive else None

    def _enforced(self, fit: WeightedFit, before: Model, poles: ComplexArray) -> Attempt:
        # With many ports each round is dear, and a wide margin ends them sooner.
        error = max(fit.rms_error, _POLISHED if before.ports <= FEW_PORTS else self.aim)
        enforced = enforce(
            fit.compressed,
            poles,
            error=error,
            ridge=fit.ridge,
            resume=self.checkpoint.load_round(poles),
            save=self.checkpoint.save_round,
        )
        model = replace(before, functions=enforced.functions)
        return Attempt(model, before, rms_error(model, self.samples.data), enforced.report, fit)

    def _model(self, compressed: Compressed, functions: RationalFunctions) -> Model:
        return Model(functions, compressed.basis, self.samples.data.z0)


@contextmanager
def timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Add the block's time to `seconds[stage]`."""
    start = time.perf_counter()
    yield
    seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start
