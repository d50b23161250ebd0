"""How kernels are compiled: lazily, without the GIL, and cached where that is possible.

Numba's private options and classes are used only where they are as expected. Without them,
kernels give the same answers through its public interface.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from varfl_fast.kernels.cache import digest_of_kernels, with_own_cache
from varfl_fast.model.errors import SolverError

Function = TypeVar("Function", bound=Callable[..., Any])

# Those of the modules that have been imported.
KERNELS: list[Any] = []

# Without Numba's runtime there is no reference counting, which would dominate small LPs. Wrappers
# that nothing calls would only take time to compile.
_PRIVATE_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile an entry point. It allocates nothing: callers pass C-contiguous work arrays."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    compiled = _cached(function)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a part of a kernel, which only other compiled code can call."""
    return _part(function, is_inlined=True)


def routine(function: Function) -> Function:
    """Compile a long step that is called from several places, without a copy in each."""
    return _part(function, is_inlined=False)


def _part(function: Function, is_inlined: bool) -> Function:
    private = _PRIVATE_OPTIONS | {"no_cpython_wrapper": True, "forceinline": is_inlined}
    compiled = _compile(function, private)
    with suppress(AttributeError):
        # Numba would compile the step for a counter's first value, and again for any integer.
        template = compiled.get_call_template
        compiled.get_call_template = lambda kinds, named: template(
            tuple(map(numba.types.unliteral, kinds)), named
        )
    return cast(Function, compiled)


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


def _cached(function: Callable[..., Any]) -> Any:
    compile_it = partial(_compile, function, _PRIVATE_OPTIONS, nogil=True)
    with suppress(Exception):
        return with_own_cache(compile_it(), function)
    # The name is part of the cache's key, so an edit to a callee is noticed here too.
    function.__qualname__ += f"_{digest_of_kernels()[:16]}"
    # Raised when no cache folder is writable; the kernel then compiles in every process.
    with suppress(RuntimeError, OSError):
        return compile_it(cache=True)
    return compile_it()


def _compile(function: Callable[..., Any], private: dict[str, bool], **public: Any) -> Any:
    # Numba would refuse an unknown option only at the first call.
    known = {}
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        known = {name: value for name, value in private.items() if hasattr(CPUTargetOptions, name)}
    return numba.njit(error_model="numpy", **known, **_lean_compiler(), **public)(function)


@cache
def _lean_compiler() -> dict[str, Any]:
    # The import fails in any number of ways if Numba's private classes have changed.
    with suppress(Exception):
        from varfl_fast.kernels.pipeline import LeanCompiler

        return {"pipeline_class": LeanCompiler}
    return {}
