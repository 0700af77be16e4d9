"""Compiles our kernels with numba. Only the decoders that need it import this, as that takes half a second."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., None])


def compiled(function: _Function) -> _Function:
    options = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # there is no folder to keep the machine code in
        return cast(_Function, numba.njit(**options)(function))
