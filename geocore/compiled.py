"""The one way numerical kernels are compiled."""

from collections.abc import Callable, Iterator
from hashlib import sha256
from types import CodeType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise; NaN and infinity keep their meaning.
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Return the function compiled serially, cached on disk, and free of the GIL.

    Parallelism comes from chunks: numba's own threading layer aborts when two threads enter it.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath=_REORDERING)(function)
    compiled._cache = _CacheOfCallees(function)  # as cache=True does, with numba's own class
    return compiled


def inlined(function: Function) -> Function:
    """Return a kernel that becomes part of each kernel that calls it, so that the caller's loops still vectorise."""
    return numba.njit(error_model="numpy", fastmath=_REORDERING, forceinline=True)(function)


class _CacheOfCallees(FunctionCache):
    """numba watches only a kernel's own file, though it compiles in the kernels and constants of other files."""

    def _index_key(self, signature: object, codegen: object) -> tuple[object, ...]:
        parts = _compiled_in(self._py_func.__code__, self._py_func.__globals__, set())
        return *super()._index_key(signature, codegen), sha256(b"\0".join(parts)).hexdigest()


def _compiled_in(code: CodeType, namespace: dict[str, Any], seen: set[CodeType]) -> Iterator[bytes]:
    """Yield the bytecode and the constants of a function, and of every kernel that it reaches."""
    seen.add(code)
    yield code.co_code
    yield " ".join(code.co_names).encode()
    value: Any
    for value in (*code.co_consts, *(namespace.get(name) for name in code.co_names)):
        if isinstance(value, CodeType):
            yield from _compiled_in(value, namespace, seen)
        elif isinstance(value, np.ndarray):
            yield value.tobytes()
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield repr(value).encode()
        elif is_jitted(value) and value.py_func.__code__ not in seen:
            yield from _compiled_in(value.py_func.__code__, value.py_func.__globals__, seen)
