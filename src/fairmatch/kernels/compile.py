"""Compile a loop with Numba only when the work repays importing it."""

import os
import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, ParamSpec, TypeVar

from fairmatch.kernels.prefetch import teach_numba

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# Importing Numba and loading a cached kernel takes about as long as interpreting this many steps.
COMPILE_FROM_STEPS = int(os.environ.get("FAIRMATCH_COMPILE_FROM", "100000"))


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
        compiled: Callable[Arguments, Returned] = dispatcher
        return compiled

    def sized_for(self, steps: int) -> Callable[Arguments, Returned]:
        """The cheaper form for about this many steps. Once loaded, the compiled one always is."""
        if steps < COMPILE_FROM_STEPS and "compiled" not in vars(self):
            return self.interpreted
        if _LOADER.is_alive():
            _LOADER.join()
        return self.compiled


@Kernel
def _nothing() -> None:
    """Numba sets itself up when the first kernel is called, whichever that is."""


_LOADER = threading.Thread(target=lambda: _nothing.compiled(), name="loading Numba")


def load_in_background() -> None:
    """Get Numba ready, which is all Python, while the caller waits on Polars, which is not."""
    if _LOADER.ident is None:
        _LOADER.start()
