"""The lean compiler, against Python and Numba's own."""

import numba
import pytest

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.pipeline import LeanCompiler


def set_once_on_some_paths(count):
    total = 0
    for k in range(count):
        if k % 4 == 0:
            kept = k
        total += kept
    return total


def with_a_closure(count):
    def double(k):
        return 2 * k

    return double(count)


@pytest.mark.parametrize(
    ("function", "counts", "pipeline"),
    [
        (set_once_on_some_paths, False, "lean"),
        (set_once_on_some_paths, True, "nopython"),
        (with_a_closure, False, "nopython"),
    ],
)
def test_what_the_lean_compiler_cannot_do_goes_to_numbas_own(function, counts, pipeline):
    compiled = numba.njit(function, pipeline_class=LeanCompiler, _nrt=counts)
    assert compiled(11) == function(11)
    assert list(compiled.get_metadata(compiled.signatures[0])["pipeline_times"]) == [pipeline]


def test_a_step_is_lean_and_compiles_once_for_a_counter():
    @step
    def following(number):
        return number + 1

    @numba.njit
    def count():
        number = 0
        while number < 5:
            number = following(number)
        return number

    assert count() == 5
    (signature,) = following.signatures
    assert list(following.get_metadata(signature)["pipeline_times"]) == ["lean"]
