"""How kernels are compiled.

Numba's cache does not notice a change in a function that a kernel calls from another file. So each
kernel is cached in a folder that is named for a hash of all the sources that it uses.
"""

import functools
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from reprocess.runtime.checksums import digest, sha256
from reprocess.runtime.kernel_cache import load_or_compile

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise; NaN and infinity keep their meaning.
_FAST_MATH = {"arcp", "contract", "nsz", "reassoc"}
_OPTIONS: dict[str, Any] = {"fastmath": _FAST_MATH, "error_model": "numpy"}
_config: Any = numba.config
_module_digests: dict[str, str] = {}
_compiling = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, and is cached.

    Every argument is given, by position. It is compiled at its first call with each set of types.
    """
    if _config.DISABLE_JIT:
        return function
    source_digest = digest(_digest(function), function.__qualname__)
    jit = functools.partial(numba.njit, function, nogil=True, **_OPTIONS)
    dispatchers: dict[tuple[Any, ...], Any] = {}

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        kinds = _describe(arguments)
        if kinds not in dispatchers:
            with _compiling:
                if kinds not in dispatchers:
                    signature = tuple(map(numba.typeof, arguments))
                    dispatchers[kinds] = load_or_compile(jit, signature, source_digest)
        return dispatchers[kinds](*arguments)

    return cast(Function, run)


def _describe(value: Any) -> Any:
    """All that decides a value's type in Numba, whose own `typeof` takes milliseconds a call."""
    if isinstance(value, tuple):
        return type(value), *map(_describe, value)
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    return type(value)


def inner(function: Function) -> Function:
    """Let kernels call a function. It gets no entry from Python, which would be slow to compile.

    It is always inlined. Otherwise a fresh kernel and its cached copy may call copies of it that
    order their sums differently, and the first run would not give the numbers of later ones.
    """
    _digest(function)
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def _digest(function: Callable[..., Any]) -> str:
    """A hash of the function's module, and of the functions and numbers that the module imports."""
    if function.__module__ not in _module_digests:
        imported = {
            name: value
            if isinstance(value, int | float)
            else _module_digests.get(getattr(value, "__module__", ""))
            for name, value in function.__globals__.items()
            if not name.startswith("__")
        }
        sources = (Path(__file__), Path(function.__code__.co_filename))
        _module_digests[function.__module__] = digest(imported, *map(sha256, sources))
    return _module_digests[function.__module__]
