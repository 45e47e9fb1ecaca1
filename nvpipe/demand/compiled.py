"""Compiling loops with Numba, behind a cache that can cost time but never change a result."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize

# mypy: allow-untyped-calls

_Function = TypeVar("_Function", bound=Callable[..., Any])

# A kernel takes in the code and the constants that it uses, but Numba watches only the kernel's
# own file. These are the packages that kernels can draw on.
COMPILED_PACKAGES = ("newsvendor", "demand")


def _source_digest() -> bytes:
    package = Path(__file__).parents[1]
    paths = sorted(path for name in COMPILED_PACKAGES for path in (package / name).rglob("*.py"))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).digest()


_SOURCE = _source_digest()


def _seal(payload: bytes) -> bytes:
    return hashlib.sha256(_SOURCE + payload).digest()


class _SealedFile(caching.IndexDataCacheFile):
    """Each entry vouches for itself, since a kill or a race can leave the index wrong about it."""

    def save(self, key: Any, data: Any) -> None:
        with suppress(Exception):  # A full disk costs the next run a compilation.
            payload = serialize.dumps((key, data))
            super().save(key, (_seal(payload), payload))

    def load(self, key: Any) -> Any:
        try:
            if entry := super().load(key):
                seal, payload = entry
                if seal == _seal(payload):
                    own_key, data = pickle.loads(payload)
                    return data if own_key == key else None
        except Exception:  # Damaged pickles raise almost anything.
            with suppress(OSError):
                self.flush()
        return None


def kernel(function: _Function) -> _Function:
    """Compile a loop. It releases the GIL, since blocks of series run in threads."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    # Numba has no public way to do this. With another Numba, or with no folder that can be
    # written, there is no cache.
    with suppress(AttributeError, TypeError, RuntimeError):
        cache = caching.FunctionCache(function)
        if isinstance(cache._cache_file, caching.IndexDataCacheFile):
            cache._cache_file = _SealedFile(cache.cache_path, cache._impl.filename_base, _SOURCE)
            compiled._cache = cache
    return cast(_Function, compiled)
