"""The decorators that make a function a kernel.

Kernels are compiled by numba in a process of its own (`native.compiler`), and their machine code
is kept on disk. A process that only runs them never imports numba, which takes a second to start.
"""

from collections.abc import Callable
from typing import Any

from solver.engine.kernels.native import loader
from solver.engine.kernels.native.entry import Entry

Record = Any  # a row of an array of solver.engine.kernels.records
Kernel = Callable[..., Any]

compiler: Any = None  # `native.compiler` puts itself here before it imports a kernel


def inner(function: Kernel) -> Kernel:
    """Compile a function that only other kernels call."""
    return compiler.jit(function, inline=False) if compiler else function


def inlined(function: Kernel) -> Kernel:
    """The same, always built into its callers."""
    return compiler.jit(function, inline=True) if compiler else function


def vectorised(function: Kernel) -> Kernel:
    """The same, for long loops that gain from vector instructions. No other kernel gets them.

    They take LLVM longer than all else, so such a function is never inlined, and inlines no kernel.
    """
    return compiler.jit(function, inline=False, vectorise=True) if compiler else function


def entry(function: Kernel) -> Kernel:
    """Compile a function that Python calls. It runs without the GIL.

    It takes arrays, numbers and tuples of them, by position, and returns a number or nothing.
    Of a named tuple it can read only the fields, by name.
    An array that is not in C order is copied there and back at each call.
    """
    return compiler.jit(function, inline=True) if compiler else Entry(function)


def external(name: str, result: str, arguments: list[str], address: Callable[[], int]) -> Any:
    """Declare a C function that kernels may call. The types have numba's names.

    It is linked by `name` when a kernel is loaded, since its address differs in each process.
    """
    loader.EXTERNALS[name] = address
    return compiler.external(name, result, arguments) if compiler else None
