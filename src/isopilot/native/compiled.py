"""Runs functions that numba has compiled, without importing numba.

Importing numba and loading its own cache take longer than many a simulation. So a kernel's machine
code is kept in our cache, under a hash of all that it calls and of the processor, and llvmlite
alone loads it. Compiled functions allocate nothing, raise nothing and check no bounds.
"""

from __future__ import annotations

import ctypes
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import cache, cached_property
from pathlib import Path
from types import CodeType
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from isopilot.native.cache import cached, fingerprint, holds
from isopilot.native.uncounted import uncounted

#: What decides a value's type in compiled code, as nested tuples.
Shape = tuple[Any, ...]
ENTRY = "entry"  # the symbol of a kernel in its machine code
HELPERS: set[Callable[..., Any]] = set()
INLINED: set[Callable[..., Any]] = set()

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Arguments = ParamSpec("_Arguments")


@dataclass(frozen=True, eq=False)
class Struct:
    """The base of a frozen dataclass that compiled code takes by reference.

    A field is an int, a float, a C-contiguous array, a ``Struct``, or a tuple of floats, which
    arrives in single precision.
    """

    @cached_property
    def packed(self) -> tuple[Shape, ctypes.Array[ctypes.c_char]]:
        """Its shape, and its fields in memory as words of eight bytes."""
        values = self.__getstate__()
        flat = [word for value in values.values() for word in _words(value)]
        layout = "".join("d" if isinstance(word, float) else "q" for word in flat)
        shapes = tuple((name, _shape(value), len(_words(value))) for name, value in values.items())
        return ("struct", shapes), ctypes.create_string_buffer(struct.pack(layout, *flat))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def helper(function: _Function) -> _Function:
    """Mark a function that kernels may call. From Python it stays as it is."""
    HELPERS.add(function)
    return function


def inlined(function: _Function) -> _Function:
    """Mark a helper that must be copied into its callers, since no loop with a call vectorises."""
    INLINED.add(function)
    return helper(function)


class Kernel(Generic[_Arguments]):
    """A decorator for a function that Python calls in compiled form. It returns a float or None.

    Its arguments are positional, and of the kinds that a ``Struct`` holds, apart from tuples.
    """

    def __init__(self, function: Callable[_Arguments, float | None]) -> None:
        self.function = function
        self.__doc__ = function.__doc__
        self._loaded: dict[Shape, tuple[Any, object]] = {}

    def __call__(self, *arguments: _Arguments.args, **_: _Arguments.kwargs) -> float:
        shapes = tuple(map(_shape, arguments))
        if shapes not in self._loaded:
            self._loaded[shapes] = _load(self.machine_code(*arguments))
        result, error = ctypes.c_double(), ctypes.c_void_p()
        words = (
            ctypes.c_double(word) if isinstance(word, float) else ctypes.c_int64(word)
            for argument in arguments
            for word in _words(argument)
        )
        if self._loaded[shapes][0](ctypes.byref(result), ctypes.byref(error), *words) > 0:
            raise RuntimeError(f"the kernel {self.function.__name__} raised an exception")
        return result.value

    @property
    def compiled(self) -> bool:
        """Whether the cache holds its code for this processor."""
        return holds(self._name)

    def machine_code(self, *arguments: object) -> bytes:
        """The object file for arguments like these, which ``objdump -d`` reads."""
        shapes = tuple(map(_shape, arguments))

        def make() -> bytes:
            from isopilot.native.compiler import compile_kernel

            return compile_kernel(self.function, shapes)

        return cached(f"{self._name}-{fingerprint(shapes)}", make, uncounted)

    @cached_property
    def _name(self) -> str:
        return f"{self.function.__name__}-{fingerprint(_toolchain(), source_hash(self.function))}"


@cache
def source_hash(function: Callable[..., Any]) -> str:
    """A hash of a function's code, and of the helpers and constants that it uses."""
    return fingerprint(function in INLINED, *_ingredients(function.__code__, function.__globals__))


def target_machine() -> Any:
    """LLVM's description of this processor."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*processor(), opt=3, codemodel="jitdefault", jit=True)


def processor() -> tuple[str, str]:
    """This processor's name and features, as LLVM spells them."""
    import llvmlite.binding as llvm

    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        return llvm.get_host_cpu_name(), ""


@cache
def _toolchain() -> str:
    import llvmlite

    sources = (Path(__file__).with_name(f"{name}.py") for name in ("compiled", "compiler"))
    return fingerprint(llvmlite.__version__, processor(), *map(Path.read_bytes, sources))


def _ingredients(code: CodeType, scope: dict[str, Any]) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:  # a comprehension is one, whose repr holds its address
        yield from _ingredients(constant, scope) if isinstance(constant, CodeType) else [constant]
    for name in code.co_names:
        value = scope.get(name)
        if isinstance(value, int | float | tuple | np.number):
            yield value
        elif callable(value) and value in HELPERS:
            yield source_hash(value)


def _load(code: bytes) -> tuple[Any, object]:
    """The function in an object file, and the engine that keeps it in memory."""
    import llvmlite.binding as llvm

    machine = target_machine()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return ctypes.CFUNCTYPE(ctypes.c_int)(engine.get_function_address(ENTRY)), engine


def _shape(value: object) -> Shape:
    if isinstance(value, Struct):
        return value.packed[0]
    if isinstance(value, np.ndarray):
        return "array", value.dtype.name, value.ndim
    if isinstance(value, tuple):
        return "tuple", len(value)
    return ("float",) if isinstance(value, float) else ("int",)


def _words(value: Any) -> list[int | float]:
    """A value as numba lays it out, both in memory and among a function's arguments."""
    if isinstance(value, Struct):
        return [ctypes.addressof(value.packed[1])]
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("compiled code takes only C-contiguous arrays")
        return [0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]
    if isinstance(value, tuple):
        # Each number is in single precision, in the first half of its word.
        return [struct.unpack("q", struct.pack("f4x", each))[0] for each in value]
    return [value if isinstance(value, float) else value.__index__()]
