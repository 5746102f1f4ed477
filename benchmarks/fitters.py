"""Our fit and scikit-rf's, each run in a process of its own under a time limit."""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import manyport


def our_fit(data, **options):
    """Return the model, the report and the seconds, also where the fit misses its target."""
    start = time.perf_counter()
    try:
        model, report = manyport.fit(data, **options)
    except manyport.FitError as missed:
        model, report = missed.model, missed.report
    return model, report, time.perf_counter() - start


def peer_fit(data, limit_s):
    """Return table cells for `auto_fit` and `passivity_enforce` at their defaults."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_peer, args=(data, sender))
    worker.start()
    sender.close()
    receiver.recv()  # it is set up, so any later failure is the fit's own
    try:
        if not receiver.poll(limit_s):
            return f"over {limit_s:g}", "", "", ""
        seconds, model = receiver.recv()
    except EOFError:
        return "failed", "", "", ""
    finally:
        worker.kill()
        worker.join()
    error = np.sqrt(np.mean(np.abs(model.response(data.freq_hz) - data.s) ** 2, axis=0).max())
    passive = manyport.check_passivity(model, polish=False).passive
    return f"{seconds:.1f}", model.order, f"{error:.1e}", "yes" if passive else "no"


def _peer(data, sender):
    import skrf
    from skrf.vectorFitting import VectorFitting

    warnings.simplefilter("ignore")
    frequency = skrf.Frequency.from_f(data.freq_hz, unit="Hz")
    fitter = VectorFitting(skrf.Network(frequency=frequency, s=data.s.copy(), z0=data.z0))
    sender.send(None)
    start = time.perf_counter()
    fitter.auto_fit()
    fitter.passivity_enforce()
    seconds = time.perf_counter() - start
    sender.send((seconds, manyport.Model.from_vector_fitting(fitter)))


def in_fresh_process(function, *arguments):
    """Call `function` where no earlier work has raised the peak memory."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_bytes():
    scale = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * scale
