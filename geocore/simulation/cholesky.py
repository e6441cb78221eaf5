"""LAPACK's Cholesky routines, callable from kernels. numba has no triangular solve of its own."""

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address

from geocore.arrays import Floats
from geocore.compiled import kernel


def _routine(name: str, arguments: int) -> types.ExternalFunction:
    """Return one of SciPy's LAPACK routines, which takes that many pointers."""
    # Called by name rather than by address, so that the compiled caller can be cached.
    add_symbol(f"geocore_{name}", get_cython_function_address("scipy.linalg.cython_lapack", name))
    return types.ExternalFunction(f"geocore_{name}", types.void(*[types.voidptr] * arguments))


_dpotrf = _routine("dpotrf", 5)
_dpotrs = _routine("dpotrs", 8)
_LOWER = np.array([ord("L")], np.uint8)  # Fortran's lower triangle is the upper one of a C array


@kernel
def factorise(matrix: Floats) -> bool:
    """Replace a matrix's upper triangle by its Cholesky factor, and return whether it was positive definite.

    The matrix is float64 in C order. Its lower triangle is not read.
    """
    size = np.full(1, len(matrix), np.int32)
    failure = np.zeros(1, np.int32)
    _dpotrf(_LOWER.ctypes, size.ctypes, matrix.ctypes, size.ctypes, failure.ctypes)
    return bool(failure[0] == 0)


@kernel
def solve(factor: Floats, sides: Floats) -> None:
    """Replace each row of `sides` by the solution for that right-hand side, given a factor from `factorise`."""
    size = np.full(1, len(factor), np.int32)
    count = np.full(1, len(sides), np.int32)
    failure = np.zeros(1, np.int32)
    _dpotrs(
        _LOWER.ctypes, size.ctypes, count.ctypes, factor.ctypes, size.ctypes, sides.ctypes, size.ctypes, failure.ctypes
    )
