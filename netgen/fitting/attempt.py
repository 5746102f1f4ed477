"""From conditioned data to a model: compress, find poles, enforce passivity."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from netgen.arrays import ComplexArray
from netgen.compression import Budget, Compressed, compress
from netgen.conditioning import Conditioned
from netgen.enforcement import Enforced, Metric, enforce, enforce_unguarded
from netgen.enforcement.rounds import quick_check
from netgen.fitting.checkpoint import Checkpoint
from netgen.fitting.options import FitOptions
from netgen.linalg import FEW_PORTS
from netgen.model import Model, RationalFunctions
from netgen.model.pole_residue import smallest_form
from netgen.passivity import PassivityReport, check_passivity
from netgen.rational.driver import find_poles
from netgen.rational.problem import Misfit
from netgen.rational.search import Search, is_worthwhile

_FEW_STATES = 200  # poles times ports: below this, a dozen guard poles would be a large share
_MORE_ROUNDS = 30  # than with guard poles: past that, there is likely no passive model without them
_ROUNDING = 1e-14  # of a gain. More is the error of the fit, even where the check tolerates it


@dataclass(frozen=True, eq=False)
class Attempt:
    model: Model
    before: Model  # the fit, before enforcement
    passivity: PassivityReport
    compressed: Compressed
    search: Search
    budget: Budget


def make_model(
    samples: Conditioned,
    options: FitOptions,
    budget: Budget,
    checkpoint: Checkpoint,
    seconds: dict[str, float],
) -> Attempt:
    """Run the stages, and add the time of each to `seconds`."""
    with timed(seconds, "compression"):
        compressed = checkpoint.load_compressed()
        if compressed is None:
            compressed = compress(samples, budget, options.compression, options.weighting)
            checkpoint.save_compressed(compressed)
    with timed(seconds, "fitting"):
        low = samples.dc and samples.dc.low
        search = find_poles(
            compressed.problem,
            order=options.order,
            max_order=options.max_order,
            depth=budget.finest / budget.aim,
            known=-low.corners.astype(complex) if low else None,
        )
    fitted = search.best.functions
    functions = replace(fitted, constant=fitted.constant + compressed.offset)
    before = Model(functions, compressed.basis, samples.data.z0)
    with timed(seconds, "passivity"):
        if options.passive:
            enforced = _made_passive(before, compressed, search, budget, checkpoint)
            functions, report = enforced.functions, enforced.report
        else:
            report = check_passivity(stored(before))
    model = stored(replace(before, functions=functions))
    return Attempt(model, before, report, compressed, search, budget)


def stored(model: Model) -> Model:
    """Return the form in which `model` is kept."""
    if model.ports > FEW_PORTS:
        return model
    return Model(*smallest_form(model.functions, model.basis), model.z0)


def _verdict(model: Model) -> PassivityReport:
    """Check the very numbers that are stored. Few ports can afford their worst gain too."""
    return quick_check(model) if model.ports > FEW_PORTS else check_passivity(stored(model))


def _made_passive(
    model: Model, compressed: Compressed, search: Search, budget: Budget, checkpoint: Checkpoint
) -> Enforced:
    problem, fit = search.problem, search.best
    floor = budget.finest / budget.aim
    level = max(min(problem.score(fit.residual), problem.shortfall(fit.residual)), floor)
    metric = Metric(problem.omega, fit.groups, compressed.offset, budget.aim, level)

    def residual(functions: RationalFunctions) -> ComplexArray:
        return functions.at(1j * problem.omega) - compressed.offset - problem.values

    def score(functions: RationalFunctions) -> float:
        return max(problem.score(residual(functions)), floor)

    def reweighed(first: Enforced) -> Enforced:
        """A stall shows that the weights were for a far closer fit than passivity allows."""
        if not first.stalled:
            return first
        left = Misfit(problem, residual(first.functions))
        eased = replace(metric, groups=left.weighted, level=min(max(left.score, floor), 1.0))
        second = enforce(model, eased, check=_verdict)
        return min(first, second, key=lambda one: (not one.report.passive, score(one.functions)))

    if model.order * model.ports > _FEW_STATES:
        resume, save = checkpoint.load_round, checkpoint.save_round
        return reweighed(enforce(model, metric, check=_verdict, resume=resume, save=save))
    report = quick_check(model)
    # A lossless mode's gain is 1 but for rounding, which is no reason to add loss and poles.
    clear = report.passive and report.worst_gain <= 1 + _ROUNDING
    if clear and (report := _verdict(model)).passive:
        return Enforced(model.functions, report)

    guarded = reweighed(enforce(model, metric, check=_verdict))
    orders, its_score = (model.order, guarded.functions.order), score(guarded.functions)

    # The poles that enforcement adds must pay for themselves, like any others. Each round without
    # them only adds conditions to meet, so once they have paid, no later round changes that.
    def should_stop(rounds: int, functions: RationalFunctions) -> bool:
        paid = is_worthwhile(orders, (score(functions), its_score), price=0.0)
        return (paid and guarded.report.passive) or rounds >= guarded.rounds + _MORE_ROUNDS

    return enforce_unguarded(model, metric, should_stop, _verdict) or guarded


@contextmanager
def timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Add the block's time to `seconds[stage]`."""
    start = time.perf_counter()
    yield
    seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start
