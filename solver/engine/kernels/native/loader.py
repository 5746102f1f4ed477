"""Gets a kernel's machine code, from disk or from the compiler, and links it into this process."""

import ctypes
import hashlib
import json
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netgen.errors import ManyportError
from netgen.import_path import libraries_first
from solver.engine.kernels.native import store
from solver.engine.kernels.native.signature import NUMBERS

EXTERNALS: dict[str, Callable[[], int]] = {}  # how to find each function of `jit.external`

# From the arguments, their marks and a place for the result, to a status. It releases the GIL.
_PROTOTYPE = ctypes.CFUNCTYPE(
    ctypes.c_int64, ctypes.py_object, ctypes.py_object, ctypes.POINTER(ctypes.c_double)
)
_START_COMPILER = (
    "import gc, json, sys; sys.path[:], *job = json.load(sys.stdin); "
    "gc.disable(); "  # numba's garbage is small, and looking for it is slow
    # With the shortcuts (the job's last item), numba is kept from importing what it can do without.
    "sys.modules.update(dict.fromkeys(['scipy', 'yaml', 'cffi', 'colorama'] * job[-1])); "
    "from solver.engine.kernels.native.compiler import main; main(*job)"
)

_lock = threading.Lock()
_waited = threading.local()


class Loaded(NamedTuple):
    call: Callable[..., int]
    returns: type | None
    engine: object  # owns the memory of the code


def work_clock() -> float:
    """Return seconds on a clock that stands still while this thread waits for a kernel."""
    return time.perf_counter() - getattr(_waited, "seconds", 0.0)


def load(function: Callable[..., Any], signature: str) -> Loaded:
    """Return `function` for arguments of the types in `signature`, which is JSON."""
    started = work_clock()
    with _lock:
        name = _file_name(function, signature)
        code = store.find(name)
        if code is None:
            with store.turn_to_compile():
                code = store.find(name)
                if code is None:
                    code = _compiled(function, signature)
                    store.keep(name, code)
        loaded = _linked(code)
    _waited.seconds = time.perf_counter() - started
    return loaded


@cache
def host() -> tuple[str, str, str]:
    """Start LLVM, and return its names for this system, its processor and their features."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some systems, where the processor's name says all
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def target_machine() -> Any:
    """Return LLVM's description of this machine, with the settings that numba would choose."""
    from llvmlite import binding

    triple, cpu, features = host()
    target = binding.Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        cpu, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def _compiler_path() -> list[str]:
    import llvmlite

    return libraries_first(np, llvmlite)


def _file_name(function: Callable[..., Any], signature: str) -> str:
    """Name the code after all that it depends on. Its callees may be in any file of the kernels."""
    import llvmlite

    sources = sorted(Path(__file__).parent.parent.rglob("*.py"))
    sources.append(Path(function.__code__.co_filename))
    # Importing numba, or asking for its metadata, would be slow.
    if numba := PathFinder.find_spec("numba", _compiler_path()):
        sources += Path(str(numba.origin)).parent.glob("_version.py")
    versions = sys.version, sys.implementation.cache_tag, np.__version__, llvmlite.__version__
    digest = hashlib.sha256(repr((signature, host(), versions)).encode())
    for path in sources:
        digest.update(path.read_bytes())
    return f"{function.__name__}-{digest.hexdigest()[:24]}.kernel"


def _compiled(function: Callable[..., Any], signature: str) -> store.MachineCode:
    import subprocess

    # As a warning, it reaches a program that has set up no logging, and a sweep's terminal.
    logging.getLogger("manyport.compiling").warning(
        "Compiling the solver (%s) for this machine. That takes some seconds, and is done once.",
        function.__name__,
    )
    job = [_compiler_path(), function.__module__, function.__name__, json.loads(signature)]
    # Settings that are meant for the user's own numba code must not shape ours.
    environment = {key: text for key, text in os.environ.items() if not key.startswith("NUMBA_")}
    for shortcuts in (True, False):  # they patch numba, so another version of it may break them
        done = subprocess.run(
            [sys.executable, "-P", "-c", _START_COMPILER],
            input=json.dumps([*job, shortcuts]).encode(),
            capture_output=True,
            env=environment,
        )
        if code := store.unpacked(done.stdout.partition(store.START)[2]):
            return code
    said = done.stderr.decode(errors="replace").strip() or f"Exit status {done.returncode}."
    raise ManyportError(
        f"The solver's kernel {function.__name__} could not be compiled. Check that "
        f"{sys.executable} can import numba, and that memory is not short.\n{said}"
    )


def _linked(code: store.MachineCode) -> Loaded:
    from llvmlite import binding

    machine = target_machine()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    for name in code.needs:
        _provide(name)
    engine.add_object_file(binding.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    call = _PROTOTYPE(engine.get_function_address(code.symbol))
    return Loaded(call, NUMBERS[code.returns] if code.returns else None, engine)


def _provide(name: str) -> None:
    """Make a symbol known to LLVM, which would abort the process for one that it cannot find."""
    from llvmlite import binding

    if name in EXTERNALS:
        binding.add_symbol(name, EXTERNALS[name]())
    elif binding.address_of_symbol(name):
        return
    elif hasattr(ctypes.pythonapi, name):
        binding.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    else:
        import numba

        numba.cfunc("void()")(lambda: None)  # makes numba publish its helper functions
        if not binding.address_of_symbol(name):
            raise RuntimeError(f"A kernel calls {name}, which this process does not have.")
