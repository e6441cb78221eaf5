"""The one way numerical kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise; NaN and infinity keep their meaning.
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Compile serially and release the GIL.

    Parallelism comes from chunks: numba's own threading layer aborts when two threads enter it.
    """
    return numba.njit(nogil=True, cache=True, error_model="numpy", fastmath=_REORDERING)(function)


def inlined(function: Function) -> Function:
    """A kernel that becomes part of each kernel that calls it, so that the caller's loops still vectorise."""
    return numba.njit(error_model="numpy", fastmath=_REORDERING, forceinline=True)(function)
