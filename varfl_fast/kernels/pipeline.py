"""Numba's compiler, without the work that kernels have no use for.

All of this rests on Numba's private classes. `jit.py` does without it if the import fails.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import ir, typed_passes, untyped_passes
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.lowering import Lower
from numba.extending import models, register_model


class LeanCompiler(Compiler):  # type: ignore[misc]
    """Whatever it fails to compile goes to Numba's own compiler, whose errors are then shown."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._arguments = arguments

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        try:
            state = self.state
            if state.flags.nrt:
                raise NotImplementedError("references would be counted up, and never down")
            state.typingctx = _Typing(state.typingctx)
            state.targetctx = state.targetctx.subtarget(typing_context=state.typingctx)
            library = _StepLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
            state.library = library(state.targetctx.codegen(), function.__qualname__)
            state.library.enable_object_caching()
            return super().compile_extra(function)
        except Exception:
            return Compiler(*self._arguments).compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        """No passes for closures, array expressions or reference counts.

        Nor for SSA form, which LLVM builds anyway. So a variable has one type in all its function.
        """
        manager = PassManager("lean")
        for each in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.DeadBranchPrune,
            untyped_passes.GenericRewrites,
            typed_passes.NopythonTypeInference,
            typed_passes.AnnotateTypes,
            _Lowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(each)
        manager.finalize()
        return [manager]


class _Typing:
    """A typing context whose functions remember their answers. Other users of Numba see none."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_value_type(self, value: Any) -> Any:
        kind = self._context.resolve_value_type(value)
        return _function(kind.templates) if type(kind) is types.Function else kind


class _Function(types.Function):  # type: ignore[misc]
    """Numba would search all that `+` can mean, several times for each `+` in the source."""

    def __init__(self, templates: Any) -> None:
        super().__init__(templates)
        self._known: dict[tuple[Any, ...], Any] = {}

    def get_call_type(self, context: Any, arguments: Any, named: Any) -> Any:
        key = *arguments, *dict(named).items()
        if key not in self._known:
            self._known[key] = super().get_call_type(context, arguments, named)
        return self._known[key]


register_model(_Function)(models.OpaqueModel)
_function = cache(_Function)


class _Lower(Lower):  # type: ignore[misc]
    def _find_singly_assigned_variable(self) -> None:
        """Keep every variable that is set once out of memory, not only those of one block.

        Otherwise each `net.price` loads the whole tuple, and LLVM has to take that apart.
        """
        super()._find_singly_assigned_variable()
        blocks = self.func_ir.blocks
        sets = [(s.target.name, at) for at in blocks for s in blocks[at].find_insts(ir.Assign)]
        times = Counter(name for name, _ in sets)
        home = {name: at for name, at in sets if times[name] == 1}
        dominators = compute_cfg_from_blocks(blocks).dominators()
        for at, names in compute_use_defs(blocks).usemap.items():
            for name in names & home.keys():
                # Blocks are lowered in the order of their labels.
                if home[name] >= at or home[name] not in dominators.get(at, ()):
                    del home[name]
        self._singly_assigned_vars.update(home)


class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "varfl_lowering"
    lowering_class = _Lower


register_pass(mutates_CFG=False, analysis_only=False)(_Lowering)


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """The wrapper that unpacks Python's arguments is long, and gains nothing from optimizing."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if module.name == "wrapper" and not function.is_declaration:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


class _StepLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Numba would optimize each step and make machine code of it, which nothing ever runs."""

    def _optimize_final_module(self) -> None:
        # The copy that callers link is kept, and the original is left with nothing to emit.
        self._finalized = True
        is_copied = self._get_module_for_linking() is not self._final_module
        self._finalized = False
        for function in self._final_module.functions:
            if is_copied and not function.is_declaration:
                function.linkage = "available_externally"
