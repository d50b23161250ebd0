"""What every step of a solve works with. It is built once, and handed down."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

from varfl_fast.model.arrays import Ints
from varfl_fast.model.instance import Instance
from varfl_fast.model.settings import Settings
from varfl_fast.program.homes import housed
from varfl_fast.program.program import Program
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import Samples, search_samples
from varfl_fast.risk.scoring.objective_scorers import make_scorer
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.runtime.job import Job, open_job
from varfl_fast.runtime.workers import WORK_PER_DRAW

Outcome = TypeVar("Outcome")


class Context(NamedTuple):
    """`settings` are resolved. It holds no scenarios, so that those of a search can be freed."""

    instance: Instance
    settings: Settings
    program: Program
    job: Job

    def scorer(self, samples: Samples | None = None, grid: bool = True) -> Scorer:
        """A new scorer, by default on the search's scenarios."""
        if not samples:
            draws = (self.settings.evaluation.scenarios or 1) * len(self.program.sources.quantities)
            draw = partial(search_samples, self.program, self.settings)
            samples = self.job.workers.aside(draw, WORK_PER_DRAW * draws)
        return make_scorer(self.program, self.settings, samples, self.job.workers, grid)

    def housing(self, homes: Ints | None) -> "Context":
        """For a plan whose single-source clients have these homes."""
        return self._replace(program=housed(translate(self.instance), homes))

    def housed(self, scorer: Scorer, homes: Ints | None) -> Scorer:
        """`scorer`, for plans with these homes if there are any."""
        return scorer if homes is None else scorer.on(self.housing(homes).program)

    def on_cluster(
        self, function: Callable[..., Outcome], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[tuple[int, Outcome]]:
        """Run `function(context, *task)` on one thread each. Yields (task number, outcome)."""
        assert self.job.cluster
        settings = self.settings.replace({"evaluation.threads": 1}, time_limit=None)
        alone = partial(_on_worker, function, settings)
        return self.job.cluster.run(alone, list(tasks), self.job.check)


@contextmanager
def open_context(
    instance: Instance, settings: Settings, *args: Any, **kwargs: Any
) -> Iterator[Context]:
    """Takes the arguments of `open_job`."""
    with open_job(instance, settings, *args, **kwargs) as job:
        yield Context(instance, settings, translate(instance), job)


def _on_worker(
    function: Callable[..., Outcome], settings: Settings, instance: Instance, task: tuple[Any, ...]
) -> Outcome:
    with open_context(instance, settings) as context:
        return function(context, *task)
