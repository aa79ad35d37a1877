"""Turns a kernel into an object file, with numba. Only a miss in the cache imports this."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_jitable, register_model

from isopilot.native.compiled import ENTRY, HELPERS, INLINED, Shape, target_machine

# With no runtime, arrays are not reference-counted, and the code needs nothing of numba's.
_OPTIONS = {"fastmath": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# The variables, after NUMBA_, by which a user changes what numba emits.
_SETTINGS = (
    *("DISABLE_JIT", "BOUNDSCHECK", "DEBUGINFO", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE"),
    *("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX"),
)
_LOCK = threading.Lock()
_registered: set[Callable[..., Any]] = set()


def compile_kernel(function: Callable[..., Any], shapes: Shape) -> bytes:
    """The machine code of a function, for this processor and arguments of these shapes."""
    with _LOCK, _usual_settings():
        # Arrays are padded to one vector. A loop over several at once would leave a slow remainder.
        llvm.set_option("isopilot", "-force-vector-interleave=1")
        for each in HELPERS - _registered:
            register_jitable(forceinline=each in INLINED, **_OPTIONS)(each)
            _registered.add(each)
        signature = tuple(map(_type_of, shapes))
        compiled = numba.njit(signature, no_cpython_wrapper=True, **_OPTIONS)(function)
        result = compiled.overloads[signature]
        if result.signature.return_type not in (types.float64, types.none):
            raise TypeError(f"the kernel {function.__name__} must return a float or None")
        module = llvm.parse_assembly(compiled.inspect_llvm(signature))
        module.get_function(result.fndesc.mangled_name).name = ENTRY
        needed = (each.name for each in module.functions if each.is_declaration)
        if missing := [name for name in needed if name.startswith(("numba", "NRT", "Py"))]:
            raise TypeError(f"the kernel {function.__name__} needs numba's runtime: {missing}")
        return bytes(target_machine().emit_object(module))


@contextmanager
def _usual_settings() -> Iterator[None]:
    """Set aside the user's settings of numba. They are for other code, and ours is cached."""
    names = {f"NUMBA_{each}" for each in _SETTINGS} & set(os.environ)
    own = {name: os.environ.pop(name) for name in names}
    try:
        numba.core.config.reload_config()
        yield
    finally:
        os.environ.update(own)
        numba.core.config.reload_config()


class _StructType(types.Type):  # type: ignore[misc]
    """A pointer to a packed ``Struct``. ``members`` has each field's type and first word."""

    def __init__(self, shapes: Shape) -> None:
        self.members: dict[str, tuple[Any, int]] = {}
        offset = 0
        for name, shape, words in shapes:
            self.members[name] = _type_of(shape), offset
            offset += words
        super().__init__(f"Struct{abs(hash(shapes))}")


register_model(_StructType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.members[name][0] if name in struct.members else None


@lower_getattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, struct: _StructType, pointer: Any, name: str) -> Any:
    kind, offset = struct.members[name]

    def load(what: Any) -> Any:
        nonlocal offset
        if isinstance(what, ir.Aggregate):
            whole = what(ir.Undefined)
            for index, element in enumerate(what.elements):
                whole = builder.insert_value(whole, load(element), index)
            return whole
        address = builder.gep(pointer, [cgutils.intp_t(8 * offset)])
        offset += 1
        word = builder.load(builder.bitcast(address, what.as_pointer()))
        word.set_metadata("invariant.load", builder.module.add_metadata([]))  # it is frozen
        return word

    return load(context.get_value_type(kind))


def _type_of(shape: Shape) -> Any:
    match shape:
        case ("struct", members):
            return _StructType(members)
        case ("array", dtype, dimensions):
            return types.Array(getattr(types, dtype), dimensions, "C")
        case ("tuple", length):
            return types.UniTuple(types.float32, length)
    return types.float64 if shape == ("float",) else types.int64
