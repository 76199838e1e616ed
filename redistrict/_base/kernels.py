"""The one way in which this package compiles a kernel."""

import hashlib
import inspect
import threading
import time
from collections.abc import Callable, Iterator
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Loading Numba takes over half a second, and compiling far longer. So a light kernel is
# interpreted while its arrays hold few numbers, until it has used up its seconds.
_FEW_NUMBERS = 20_000
_INTERPRETED_SECONDS = 0.2

_thread = threading.local()  # `interpreting`: a kernel's callees must then be interpreted too.


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while running.

    Numba compiles once for each combination of argument types, and a read-only array is a type
    of its own.
    """
    return cast(_Function, Kernel(function, 0.0))


def light_kernel(function: _Function) -> _Function:
    """A kernel on integers whose work is small if its arrays are, so it may go uncompiled."""
    return cast(_Function, Kernel(function, _INTERPRETED_SECONDS))


class Kernel:
    """Stands for Numba's dispatcher, which it makes only once it is needed."""

    always_compiled = False  # For a process that compiles ahead of its work.

    def __init__(self, function: Callable[..., Any], interpreted_seconds: float) -> None:
        update_wrapper(self, function)
        self._function = function
        self._seconds_left = interpreted_seconds

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if getattr(_thread, "interpreting", False):
            return self._function(*args, **kwargs)
        if (
            self._seconds_left <= 0
            or self.always_compiled
            or sum(getattr(arg, "size", 1) for arg in args) > _FEW_NUMBERS
        ):
            return self._dispatcher(*args, **kwargs)
        began, _thread.interpreting = time.thread_time(), True
        try:
            with np.errstate(over="ignore"):  # Integers wrap around, as in machine code.
                return self._function(*args, **kwargs)
        finally:
            _thread.interpreting = False
            self._seconds_left -= time.thread_time() - began

    @property
    def _numba_type_(self) -> Any:
        """What Numba takes this for when another kernel calls it."""
        return self._dispatcher._numba_type_

    @cached_property
    def _dispatcher(self) -> Any:
        njit = _numba().njit
        try:
            # Numba's cache notices a change to the kernel's own file only, but it names its files
            # after the function. So the name carries a digest of all that is compiled in.
            digest = hashlib.sha256("".join(_sources(self._function, set())).encode()).hexdigest()
            self._function.__qualname__ = f"{self._function.__name__}_{digest[:16]}"
            return njit(cache=True, nogil=True)(self._function)
        except (OSError, RuntimeError):  # No source, or nowhere to write: compile in each process.
            return njit(nogil=True)(self._function)


def _sources(function: Any, seen: set[object]) -> Iterator[str]:
    """The source files of a function and of what it uses from its package, and its constants."""
    package = function.__module__.partition(".")[0]
    if (file := inspect.getfile(function)) not in seen:
        seen.add(file)
        yield Path(file).read_text("utf-8")
    if not inspect.isfunction(function):
        return
    used: list[Any] = [function.__globals__.get(name) for name in function.__code__.co_names]
    for each in map(inspect.unwrap, [*used, *function.__annotations__.values()]):
        is_code = inspect.isfunction(each) or inspect.isclass(each)
        if isinstance(each, int | float | str | tuple | np.generic):
            yield repr(each)
        elif is_code and each.__module__.partition(".")[0] == package and each not in seen:
            seen.add(each)
            yield from _sources(each, seen)


@cache
def _numba() -> Any:
    """Numba, made to log each function of ours that it compiles, since that takes a while."""
    import logging

    import numba
    from numba.core import event

    class Log(event.Listener):
        def on_start(self, started: Any) -> None:
            function = started.data["dispatcher"].py_func
            if function.__module__.startswith("redistrict."):
                logging.getLogger("redistrict.compile").info("compiling %s", function.__name__)

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Log())  # type: ignore[no-untyped-call]
    return numba
