"""Compile loops with Numba, and keep the machine code in a cache that can never stop a run."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core import caching, serialize
from numba.core.runtime import rtsys


class _ChecksummedCode(caching.CompileResultCacheImpl):
    """Stores machine code with zlib's checksum. Damaged code would crash Python if it were run."""

    def reduce(self, code: Any) -> bytes:
        """Turn compiled code into the bytes that the cache stores."""
        return zlib.compress(serialize.dumps(super().reduce(code)), 1)

    def rebuild(self, context: Any, stored: bytes) -> Any:
        """Turn stored bytes back into compiled code, or raise an error if they are damaged."""
        return super().rebuild(context, pickle.loads(zlib.decompress(stored)))


class _ForgivingCache(caching.FunctionCache):
    """Numba's cache, except that a file which cannot be read or written counts as absent."""

    _impl_class = _ChecksummedCode

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The cached code for these argument types, or None if it must be compiled."""
        try:
            # Numba's own method first imports its whole compiler, which takes 0.3 s in every job.
            # Code that is already compiled needs only the memory manager.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise almost anything
            with suppress(OSError):
                self.flush()  # or a damaged index would also prevent the saving of new code
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        """Cache the code for these argument types, if the cache can be written."""
        with suppress(Exception):
            super().save_overload(signature, code)


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator like `numba.njit(cache=True)`, which compiles again if the cache is unusable."""

    def compile_function(function: Callable[..., Any]) -> Any:
        """Wrap a function so that its first call compiles it, or loads it from the cache."""
        dispatcher: Any = njit(**options)(function)
        with suppress(RuntimeError):  # both the installation and the home folder are read-only
            dispatcher._cache = _ForgivingCache(function)  # noqa: SLF001 (Numba has no hook)
        return dispatcher

    return compile_function
