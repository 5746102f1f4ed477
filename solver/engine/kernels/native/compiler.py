"""The process that compiles one kernel, and writes its machine code to standard output.

numba only types the functions and translates them. LLVM then optimises the whole, once.
"""

import os
import sys
from importlib import import_module
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from solver.engine.kernels import jit as decorators
from solver.engine.kernels.native import store, unboxing
from solver.engine.kernels.native.loader import target_machine
from solver.engine.kernels.native.shortcuts import only_translate, share_array_code, skip_idle_work
from solver.engine.kernels.native.signature import DONE, MISFIT, Signature

# The kernels allocate nothing, so reference counting can go. NaN must still be detectable.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}
_intrinsic: Any = intrinsic  # whose functions are called without their first argument
_SYMBOL = "manyport_kernel"
_RESULTS = {types.NoneType: None, types.Boolean: "bool", types.Integer: "int", types.Float: "float"}
_attributes: list[tuple[Any, str]] = []  # each kernel, and what LLVM is told of it


def jit(function: Any, inline: bool, vectorise: bool = False) -> Any:
    """`forceinline` is always given, since a function would otherwise inherit its caller's."""
    wrappers: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    kernel = numba.njit(**_OPTIONS, **wrappers, forceinline=inline)(function)
    # "noimplicitfloat" bars vector instructions, and passes to the function that one is built into.
    _attributes.append((kernel, "noinline" if vectorise else "noimplicitfloat"))
    return kernel


def external(name: str, result: str, arguments: list[str]) -> Any:
    binding.add_symbol(name, 1)  # numba may link the kernels here, but never runs them
    kinds = [getattr(types, argument) for argument in arguments]
    return types.ExternalFunction(name, getattr(types, result)(*kinds))


def main(module: str, name: str, signature: Signature, shortcuts: bool) -> None:
    sys.tracebacklimit = 0  # numba's messages name the line of the kernel
    modules = []
    if shortcuts:
        modules = only_translate()
        skip_idle_work()
        share_array_code()
    decorators.compiler = sys.modules[__name__]
    kernel = getattr(import_module(module), name)
    wrapper = _wrapped(kernel, unboxing.numba_type(signature))
    result = kernel.nopython_signatures[0].return_type
    returns = next(text for kind, text in _RESULTS.items() if isinstance(result, kind))

    machine = target_machine()
    whole, *others = map(binding.parse_assembly, map(str, modules or [wrapper.inspect_llvm()]))
    for other in others:
        whole.link_in(other)
    whole.get_function(wrapper.native_name).name = _SYMBOL
    _optimise(whole, machine)
    if any(each.name.startswith("numba.dynamic.globals") for each in whole.global_variables):
        raise TypeError(f"{name} uses an address in this process, so its code cannot be kept.")
    needs = [
        each.name
        for each in (*whole.functions, *whole.global_variables)
        if each.is_declaration and not each.name.startswith("llvm.")
    ]
    if unlinked := [each for each in needs if each.startswith("_ZN")]:
        raise RuntimeError(f"numba gave no code for {unlinked[0]:.100}.")
    code = store.MachineCode(_SYMBOL, returns, needs, machine.emit_object(whole))
    sys.stdout.flush()
    sys.stdout.buffer.write(store.START + code.packed())
    sys.stdout.flush()
    os._exit(0)  # taking numba's objects apart would be slow


def _wrapped(kernel: Any, kind: Any) -> Any:
    """Return the C function that `loader` calls, for a tuple of arguments of the type `kind`."""

    @_intrinsic
    def fits(_: Any, arguments: Any, marks: Any) -> Any:
        def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return unboxing.fits(builder, kind, *values)

        return types.boolean(arguments, marks), code

    @_intrinsic
    def unboxed(_: Any, arguments: Any) -> Any:
        def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return unboxing.unboxed(context, builder, kind, *values)

        return kind(arguments), code

    @_intrinsic
    def as_float(_: Any, result: Any) -> Any:
        def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
            if result == types.none:
                return ir.DoubleType()(0.0)
            return context.cast(builder, values[0], result, types.float64)

        return types.float64(result), code

    def call(arguments: Any, marks: Any, result: Any) -> int:
        if not fits(arguments, marks):
            return MISFIT
        result[0] = as_float(kernel(*unboxed(arguments)))
        return DONE

    prototype = types.int64(types.voidptr, types.voidptr, types.CPointer(types.float64))
    return numba.cfunc(prototype, **_OPTIONS)(call)


def _optimise(module: Any, machine: Any) -> None:
    told = {
        code.fndesc.mangled_name: attribute
        for kernel, attribute in _attributes
        for code in kernel.overloads.values()
    }
    # What nothing outside can call may lose its unused arguments, and go once it is inlined.
    for each in (*module.functions, *module.global_variables):
        if not each.is_declaration and each.name != _SYMBOL and not each.name.startswith("llvm."):
            each.linkage = "internal"
        if each.name in told:
            each.add_function_attribute(told[each.name])
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False  # as numba has them
    tuning.loop_unrolling = False  # it doubles the code, and the kernels gain nothing
    builder = binding.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
