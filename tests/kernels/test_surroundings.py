"""Other processors, other releases of Numba, and its switches."""

import os

import pytest

from tests.cli.running import PLUS6, finish, python, spawn
from tests.kernels.digest import digest

SCRIPT = """
import numba, numba.core.caching, numba.core.cpu, numpy as np
{change}
from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.simd import address, least, load

@step
def smallest(pointer):
    return least(load(pointer, 0))

@kernel
def entry(numbers):
    return smallest(address(numbers, 1))

print(entry(np.array([0.0, 5, 3, 4, 6])), len(entry.stats.cache_hits))
"""
CHANGES = {
    "option": """
numba.njit(lambda: 0)()
njit, numba.core.cpu.CPUTargetOptions = numba.njit, object
numba.njit = lambda error_model, nogil=False, pipeline_class=None: njit(nogil=nogil)
""",
    "class": """
numba.njit(lambda: 0)()
del numba.core.caching.FunctionCache, numba.core.codegen.JITCodeLibrary
""",
}


def test_the_narrowest_vectors_and_numbas_own_compiler_give_the_same_answers_and_work():
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    code = """
import sys
sys.modules["varfl_fast.kernels.pipeline"] = None
from tests.kernels.digest import digest
print(digest())
"""
    assert python(code, env=generic).out.strip() == digest()


@pytest.mark.parametrize("change", CHANGES)
def test_kernels_compile_and_are_cached_without_numbas_private_parts(change, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT.format(change=CHANGES[change]))
    runs = [finish(spawn(script, command=())).out.split() for _ in range(2)]
    assert runs == [["3.0", "0"], ["3.0", "1"]]


@pytest.mark.parametrize("command", [("run", PLUS6), ("compile",)])
def test_a_command_without_the_compiler_names_the_cause(command):
    ran = finish(spawn(*command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}))
    assert ran.status == 1
    assert "NUMBA_DISABLE_JIT is set" in ran.err
    assert "unexpected" not in ran.err
