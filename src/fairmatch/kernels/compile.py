"""Compile a loop with Numba only when the work repays importing it."""

import os
import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from fairmatch.kernels.prefetch import teach_numba

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# Importing Numba and loading a cached kernel takes about as long as interpreting this many steps.
COMPILE_FROM_STEPS = int(os.environ.get("FAIRMATCH_COMPILE_FROM", "100000"))

# Two threads that import Numba at once could each see its modules half made.
_NUMBA_IS_FREE = threading.Event()
_NUMBA_IS_FREE.set()


class Kernel(Generic[Arguments, Returned]):
    """A function in the subset of Python that Numba compiles. Interpreted, it gives the same result."""

    def __init__(self, function: Callable[Arguments, Returned]) -> None:
        self.interpreted = function

    @cached_property
    def compiled(self) -> Callable[Arguments, Returned]:
        import numba

        teach_numba()
        dispatcher: Any
        try:
            dispatcher = numba.njit(cache=True, nogil=True)(self.interpreted)
        except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
            dispatcher = numba.njit(nogil=True)(self.interpreted)

        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:
            result = dispatcher(*arguments, **keywords)
            # A cached kernel's arrays have an unpickled dtype, on which `ufunc.at` is ten times slower.
            return result.view(result.dtype.type) if isinstance(result, np.ndarray) else result

        return call

    def sized_for(self, steps: int) -> Callable[Arguments, Returned]:
        """The cheaper form for about this many steps. Once loaded, the compiled one always is."""
        if steps < COMPILE_FROM_STEPS and "compiled" not in vars(self):
            return self.interpreted
        _NUMBA_IS_FREE.wait()
        return self.compiled


@Kernel
def _nothing() -> None:
    """Numba sets itself up when the first kernel is called, whichever that is."""


def load_in_background(*then: Callable[[], object]) -> None:
    """Get Numba ready in a thread, which `then` goes on to other preparations."""

    def load() -> None:
        try:
            _nothing.compiled()
        finally:
            _NUMBA_IS_FREE.set()
        for prepare in then:
            prepare()

    _NUMBA_IS_FREE.clear()
    threading.Thread(target=load, name="loading Numba").start()
