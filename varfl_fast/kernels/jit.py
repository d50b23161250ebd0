"""How kernels are compiled: lazily, without the GIL, and cached where that is possible.

Numba's private options and classes are used only where they are as expected. Without them,
kernels give the same answers through its public interface.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from varfl_fast.model.errors import SolverError

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime there is no reference counting, which would dominate small LPs. Wrappers
# that nothing calls would only take time to compile.
_PRIVATE_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile an entry point. It allocates nothing: callers pass C-contiguous work arrays."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    compile_it = partial(_compile, function, _PRIVATE_OPTIONS, nogil=True)
    with suppress(Exception):
        return cast(Function, _with_own_cache(compile_it(), function))
    # The name is part of the cache's key, so an edit to a callee is noticed here too.
    function.__qualname__ += f"_{_digest_of_kernels()[:16]}"
    # Raised when no cache folder is writable; the kernel then compiles in every process.
    with suppress(RuntimeError, OSError):
        return cast(Function, compile_it(cache=True))
    return cast(Function, compile_it())


def step(function: Function) -> Function:
    """Compile a part of a kernel, which only other compiled code can call."""
    private = _PRIVATE_OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    public = {}
    with suppress(Exception):
        public["pipeline_class"] = _inline_only_compiler()
    return cast(Function, _compile(function, private, **public))


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever a kernel has to be compiled because it is not in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            notify()

        def on_end(self, _: Any) -> None:
            """Only the start matters."""

    with event.install_listener("numba:compile", Listener()):
        yield


def _refuse(*_: Any) -> None:
    raise SolverError(
        "NUMBA_DISABLE_JIT is set, but the solver's vector code exists only in compiled form; "
        "unset that variable, or set it to 0"
    )


def _compile(function: Callable[..., Any], private: dict[str, bool], **public: Any) -> Any:
    # Numba would refuse an unknown option only at the first call.
    known = {}
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        known = {name: value for name, value in private.items() if hasattr(CPUTargetOptions, name)}
    return numba.njit(error_model="numpy", **known, **public)(function)


@cache
def _inline_only_compiler() -> Any:
    """Numba would optimize each step and make machine code of it, which nothing ever runs.

    That is a fifth of the time to compile. Raises if Numba's libraries of code have changed.
    """
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Library(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            # The copy that callers link is kept, and the original is left with nothing to emit.
            self._finalized = True
            is_copied = self._get_module_for_linking() is not self._final_module
            self._finalized = False
            for function in self._final_module.functions:
                if is_copied and not function.is_declaration:
                    function.linkage = "available_externally"

    class InlineOnly(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Callable[..., Any]) -> Any:
            with suppress(Exception):
                library = Library(self.state.targetctx.codegen(), function.__qualname__)
                if {"_finalized", "_final_module", "_shared_module"} <= {*dir(library)}:
                    self.state.library = library
            return super().compile_extra(function)

    _expect(JITCodeLibrary, "_optimize_final_module", "_get_module_for_linking")
    return InlineOnly


def _expect(owner: Any, *names: str) -> None:
    for name in names:
        getattr(owner, name)


def _with_own_cache(compiled: Any, function: Callable[..., Any]) -> Any:
    """Raises if Numba's cache has changed, or if no cache folder is writable."""
    from numba.core.caching import FunctionCache

    class KernelCache(FunctionCache):  # type: ignore[misc]
        """A full disk or a damaged file costs a compilation, not the run."""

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

        def _index_key(self, *arguments: Any) -> Any:
            # Numba watches only the kernel's own file, and would miss an edit to a callee.
            return super()._index_key(*arguments), _digest_of_kernels()

    _expect(compiled, "_cache")
    _expect(FunctionCache, "load_overload", "save_overload", "_index_key")
    compiled._cache = KernelCache(function)
    return compiled


@cache
def _digest_of_kernels() -> str:
    folder = Path(__file__).parent
    # The tolerance of a shortfall is compiled in too.
    sources = [*sorted(folder.rglob("*.py")), folder.parent / "program" / "lanes.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
