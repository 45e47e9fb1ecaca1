"""Compiling loops with Numba, behind a cache that can cost time but never change a result."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, cpu, event, serialize
from numba.core.runtime.nrt import rtsys

# mypy: allow-untyped-calls

_Function = TypeVar("_Function", bound=Callable[..., Any])

# A kernel takes in the code and the constants that it uses, but Numba watches only the kernel's
# own file. It can draw on its own package and on those before it here.
COMPILED_PACKAGES = ("newsvendor", "demand", "ordering")

KERNELS: list[Any] = []
compiling: list[object] = []
"""What Numba is at work on, outermost first."""


class _Watcher(event.Listener):
    def on_start(self, event: object) -> None:
        compiling.append(event)

    def on_end(self, event: object) -> None:
        compiling.pop()


event.register("numba:compile", _Watcher())


@cache
def source_digest(package: str) -> bytes:
    root = Path(__file__).parents[1]
    watched = COMPILED_PACKAGES[: COMPILED_PACKAGES.index(package) + 1]
    paths = sorted(path for name in watched for path in (root / name).rglob("*.py"))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).digest()


class _SealedFile(caching.IndexDataCacheFile):
    """Each entry vouches for itself, since a kill or a race can leave the index wrong about it."""

    def __init__(self, folder: str, name: str, source: bytes) -> None:
        super().__init__(folder, name, source)
        self._seal = lambda payload: hashlib.sha256(source + payload).digest()

    def save(self, key: Any, data: Any) -> None:
        with suppress(Exception):  # A full disk costs the next run a compilation.
            payload = serialize.dumps((key, data))
            super().save(key, (self._seal(payload), payload))

    def load(self, key: Any) -> Any:
        try:
            if entry := super().load(key):
                seal, payload = entry
                if seal == self._seal(payload):
                    own_key, data = pickle.loads(payload)
                    return data if own_key == key else None
        except Exception:  # Damaged pickles raise almost anything.
            with suppress(OSError):
                self.flush()
        return None


class _Cache(caching.FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import its whole compiler, which takes longer than all the loading."""
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)


def allocating(function: _Function) -> _Function:
    """Lets compiled code make or return arrays. Counting their references costs time."""
    vars(function)["allocates"] = True
    return function


def _lazily_compiled(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"no_cfunc_wrapper": True, "no_rewrites": True}
    if hasattr(cpu.CPUTargetOptions, "_nrt"):
        options["_nrt"] = hasattr(function, "allocates")
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # Numba would compile it anew for each constant that a caller passes.
    with suppress(AttributeError):
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, named: template(
            tuple(map(numba.types.unliteral, args)), named
        )
    return compiled


def inner(function: _Function) -> _Function:
    """A part of a kernel. It compiles faster, since Python cannot call it."""
    return cast(_Function, _lazily_compiled(function, no_cpython_wrapper=True))


def inlined(function: _Function) -> _Function:
    """A small part of a hot loop. Each use is compiled anew, so it does not suit large ones."""
    return cast(_Function, _lazily_compiled(function, no_cpython_wrapper=True, forceinline=True))


def kernel(function: _Function) -> _Function:
    """Compile a loop. It releases the GIL, since blocks of series run in threads."""
    compiled = _lazily_compiled(function)
    source = source_digest(function.__module__.split(".")[1])
    # Numba has no public way to do this. With another Numba, or with no folder that can be
    # written, there is no cache.
    with suppress(AttributeError, TypeError, RuntimeError):
        kept = _Cache(function)
        familiar = isinstance(kept._cache_file, caching.IndexDataCacheFile)
        if familiar and hasattr(kept, "_load_overload"):
            kept._cache_file = _SealedFile(kept.cache_path, kept._impl.filename_base, source)
            compiled._cache = kept
    KERNELS.append(compiled)
    return cast(_Function, compiled)


def awaits_caching(kernel: Any) -> bool:
    """Whether it has a cache, with nothing in it for today's source."""
    with suppress(Exception):  # There is no cache, or it is damaged.
        return not kernel._cache._cache_file._load_index()
    return False
