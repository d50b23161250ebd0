import pytest


@pytest.fixture
def timed(benchmark):
    """Times one contender of a group, after a call that compiles it. `summary` makes the ratios."""

    def run(group, name, function, rounds=5, warm=True, **figures):
        benchmark.group = group
        benchmark.extra_info.update(contender=name, **figures)
        return benchmark.pedantic(function, rounds=rounds, warmup_rounds=int(warm))

    run.figures = benchmark.extra_info
    return run
