"""How kernels are compiled and cached. A cache that is stale, damaged or read-only costs time, never a failure."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])
Records = Any  # a structured array, whose fields are attributes inside a kernel

_INNER = {"nogil": True, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def record(**fields: str) -> np.dtype:
    """The type of a structured array, from the names of its fields by NumPy's code for their type."""
    return np.dtype([(name, kind) for kind, names in fields.items() for name in names.split()], align=True)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and its machine code is kept on disk."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # no folder can be written, so each process compiles for itself
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate, which spares it all reference counting."""
    return cast(Function, _compile_once(numba.njit(**_INNER)(function)))


def inline(function: Function) -> Function:
    """A small, hot `routine`, whose body replaces each call."""
    return cast(Function, _compile_once(numba.njit(**_INNER, forceinline=True)(function)))


def _compile_once(dispatcher: Any) -> Any:
    """Have a routine take whole numbers as 64 bits. Else Numba compiles it anew for each width and constant."""
    template_for = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)

    dispatcher.get_call_template = lambda kinds, named: template_for(tuple(map(widened, kinds)), named)
    return dispatcher


def is_cached(function: Any) -> bool:
    """Whether a kernel has a folder in which to keep its machine code."""
    return isinstance(function._cache, _Cache)


def is_compiled(function: Any) -> bool:
    """Whether a kernel's first call will be spared the compiler."""
    return bool(function.overloads) or (is_cached(function) and function._cache.is_filled())


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches the kernel's own file alone, though the routines that it calls are compiled into it.
        files = sorted(_sources(function.__module__, set()))
        stamps = [(status.st_mtime, status.st_size) for status in map(os.stat, files)]
        self._cache_file._source_stamp = (stamps, numba.config.BOUNDSCHECK)

    def is_filled(self) -> bool:
        try:
            return bool(self._cache_file._load_index())
        except Exception:  # damaged bytes can raise anything in pickle
            return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # as above; the kernel is compiled afresh
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
            super().save_overload(signature, result)


def _sources(module_name: str, found: set[str]) -> set[str]:
    module = sys.modules[module_name]
    if module.__file__ and os.path.isfile(module.__file__) and module.__file__ not in found:
        found.add(module.__file__)
        for value in list(vars(module).values()):
            if isinstance(value, Dispatcher):
                _sources(value.py_func.__module__, found)
    return found
