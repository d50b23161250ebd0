"""Where compiled kernels are kept between processes.

Numba's private classes are used only where they are as expected, and otherwise its public cache.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from varfl_fast.model.errors import OutputError

_REMEDY = "set NUMBA_CACHE_DIR to a folder that can be written"


def with_own_cache(compiled: Any, function: Callable[..., Any]) -> Any:
    """Raises if Numba's cache has changed, or if no folder is either writable or sealed."""
    _expect(compiled, "_cache")
    compiled._cache = _cache_class()(function)
    return compiled


def check_folders(kernels: Sequence[Any]) -> None:
    """Raises unless each kernel has a cache, and in the folder that the user named, if any."""
    named = numba.config.CACHE_DIR
    for kernel in kernels:
        folder = kernel.stats.cache_path
        # Numba passes over a named folder that it cannot use, and says nothing.
        if named and not (folder and Path(folder).is_relative_to(named)):
            raise OutputError(f"{named}: the kernels cannot be cached there; {_REMEDY}")
        if not folder:
            raise OutputError(f"there is no folder in which to cache the kernels; {_REMEDY}")


def seal(kernels: Sequence[Any]) -> Path:
    """Make sure that all that is compiled is stored, and mark the folders as complete.

    Returns the folder that holds them all.
    """
    folders = {Path(kernel.stats.cache_path).absolute() for kernel in kernels}
    root = Path(os.path.commonpath(list(folders)))
    try:
        for kernel in kernels:
            # Numba's public cache has no such method, and raises as soon as it cannot store.
            with suppress(AttributeError):
                kernel._cache.store_missing(kernel.overloads)
        for mark in (folder / _seal_name() for folder in folders):
            if not mark.exists():
                mark.touch()
    except Exception as error:
        reason = getattr(error, "strerror", None) or error
        raise OutputError(f"{root}: the kernels cannot be cached ({reason}); {_REMEDY}") from error
    return root


@cache
def digest_of_kernels() -> str:
    folder = Path(__file__).parent
    # The tolerance of a shortfall is compiled in too.
    sources = [*sorted(folder.rglob("*.py")), folder.parent / "program" / "lanes.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


@cache
def _seal_name() -> str:
    """It covers all that the cache's key does, so a cache of no use here is passed over."""
    from numba.core.registry import cpu_target

    processor = cpu_target.target_context.codegen().magic_tuple()
    key = digest_of_kernels(), numba.__version__, sys.version_info[:2], processor
    return f"complete-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"


@cache
def _cache_class() -> Any:
    from numba.core.caching import FunctionCache

    class Impl(FunctionCache._impl_class):  # type: ignore[misc]
        _locator_classes = tuple(map(_for_images, FunctionCache._impl_class._locator_classes))

    class KernelCache(FunctionCache):  # type: ignore[misc]
        """A full disk or a damaged file costs a compilation, not the run."""

        _impl_class = Impl

        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)
            except Exception:
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments)

        def store_missing(self, overloads: dict[Any, Any]) -> None:
            """Unlike a run, this raises if it cannot."""
            for signature, compiled in list(overloads.items()):
                if self._cache_file.load(self._index_key(signature, compiled.codegen)) is None:
                    super().save_overload(signature, compiled)

        def _index_key(self, *arguments: Any) -> Any:
            # Numba watches only the kernel's own file, and would miss an edit to a callee.
            return super()._index_key(*arguments), digest_of_kernels()

    _expect(FunctionCache, "load_overload", "save_overload", "_index_key")
    return KernelCache


def _for_images(locator: Any) -> Any:
    """One of Numba's places for a cache, made to work in a container's image."""

    class Locator(locator):  # type: ignore[misc]
        def ensure_cache_path(self) -> None:
            # Numba would not even read a folder that it cannot write.
            if not os.path.exists(os.path.join(self.get_cache_path(), _seal_name())):
                super().ensure_cache_path()

        def get_source_stamp(self) -> bytes:
            # Older releases of Numba take the file's time, which an image rounds.
            return hashlib.sha256(Path(self._py_file).read_bytes()).digest()

    return Locator


def _expect(owner: Any, *names: str) -> None:
    for name in names:
        getattr(owner, name)
