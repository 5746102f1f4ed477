"""Spares numba the work that the kernels do not need, which is most of its time.

No setting does that, so this replaces parts of numba. It is done only in the compiler's process,
and if it fails, the loader starts one that does without.
"""

import operator
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from solver.engine.kernels.native.unboxing import Fields

# They serve closures, `with` blocks and array expressions, which kernels do without.
_IDLE_PASSES = {
    "InlineClosureLikes",
    "WithLifting",
    "NopythonRewrites",
    "InlineOverloads",
    "NoPythonSupportedFeatureValidation",
}
_ACCESSES = (operator.getitem, operator.setitem, len)


def only_translate() -> list[Any]:
    """Return a list that gathers the LLVM modules which numba makes. None can then be run.

    Left alone, it links all of a function's callees into it, optimises them again and makes
    machine code, at every level of calls.
    """
    library = import_module("numba.core.codegen").JITCodeLibrary
    context = import_module("numba.core.cpu").CPUContext
    modules: list[Any] = []
    library.add_ir_module = lambda _, module: modules.append(module)
    library.add_linking_library = library.finalize = lambda *_: None
    library.get_pointer_to_function = lambda *_: 1
    context.get_executable = lambda *_: [].append  # it must be a built-in, and a new one
    return modules


def skip_idle_work() -> None:
    passes = import_module("numba.core.compiler_machinery").PassManager
    dispatcher = import_module("numba.core.dispatcher").Dispatcher
    context = import_module("numba.core.cpu").CPUContext
    add_pass, template = passes.add_pass, dispatcher.get_call_template
    function: Any = types.Function
    call_type, known = function.get_call_type, {}

    def add_useful_pass(self: Any, kind: type, *description: str) -> None:
        if kind.__name__ not in _IDLE_PASSES:
            add_pass(self, kind, *description)

    def template_for_any_constant(self: Any, kinds: Any, named: Any) -> Any:
        """A function would be translated again for each integer that it is called with."""
        return template(self, tuple(map(types.unliteral, kinds)), named)

    def remembered_call_type(self: Any, context: Any, kinds: Any, named: Any) -> Any:
        key = self, tuple(kinds), tuple(dict(named).items())
        if key not in known:
            known[key] = call_type(self, context, kinds, named)
        return known[key]

    passes.add_pass, dispatcher.get_call_template = add_useful_pass, template_for_any_constant
    function.get_call_type = remembered_call_type
    context.get_abi_sizeof = cache(context.get_abi_sizeof)
    context.get_function = cache(context.get_function)
    extensions: Any = import_module("numba.core.entrypoints")  # those of other packages
    extensions.init_all = lambda: None
    # The variables' lifetimes serve only generators and reference counts.
    tidied = import_module("numba.core.transforms").canonicalize_cfg

    def only_tidy(self: Any, *_: Any, **__: Any) -> None:
        self.func_ir.blocks = tidied(self.func_ir.blocks)

    import_module("numba.core.postproc").PostProcessor.run = only_tidy


def share_array_code() -> None:
    """Translate each kind of access to an array or a field once, as a function that LLVM inlines.

    Left alone, numba writes some fifty instructions for every use. It needs `only_translate`.
    """
    context = import_module("numba.core.cpu").CPUContext
    get_function, get_getattr = context.get_function, context.get_getattr
    names: dict[Any, str] = {}

    def shared(
        key: Any, result: Any, code: Callable[..., Any], builder: Any, values: Sequence[Any]
    ) -> Any:
        is_new, name = key not in names, names.setdefault(key, f"_ZNshared{len(names)}")
        prototype = ir.FunctionType(result, [each.type for each in values])
        function = cgutils.get_or_insert_function(builder.module, prototype, name)
        if is_new:
            function.attributes.add("alwaysinline")
            body = ir.IRBuilder(function.append_basic_block())
            body.ret(code(body, function.args) or result(None))
        return builder.call(function, values)

    def function_for(self: Any, operation: Any, signature: Any, *rest: Any, **named: Any) -> Any:
        code = get_function(self, operation, signature, *rest, **named)
        operation = getattr(operation, "typing_key", operation)
        if not (operation in _ACCESSES and _by_integers(*signature.args)):
            return code
        result = self.get_value_type(signature.return_type)
        key = operation, signature
        return lambda builder, values, loc=None: shared(key, result, code, builder, values)

    def attribute_for(self: Any, kind: Any, name: str) -> Any:
        code = get_getattr(self, kind, name)
        if not isinstance(kind, types.Array | Fields):
            return code
        result = self.get_value_type(self.typing_context.resolve_getattr(kind, name))

        def attribute(_: Any, builder: Any, __: Any, value: Any, ___: str) -> Any:
            def read(body: Any, values: Any) -> Any:
                return code(self, body, kind, values[0], name)

            return shared((kind, name), result, read, builder, [value])

        return attribute

    context.get_function, context.get_getattr = function_for, attribute_for


def _by_integers(array: Any, index: Any = types.intp, *_: Any) -> bool:
    """Other indices may raise an exception, which a shared function cannot."""
    indices = getattr(index, "types", [index])
    return isinstance(array, types.Array) and all(isinstance(k, types.Integer) for k in indices)
