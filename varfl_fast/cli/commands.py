"""What each command does. Each returns whether it finished."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import varfl_fast
from varfl_fast.cli.compiling import announcing, compile_all
from varfl_fast.cli.loading import load_config, naming
from varfl_fast.cli.output import deliver
from varfl_fast.cli.preparing import check, init
from varfl_fast.cli.session import Session
from varfl_fast.cli.timing import end_of_work
from varfl_fast.files.checkpoint import Checkpoint
from varfl_fast.files.config import Config
from varfl_fast.files.plans import load_plan, parse_plan
from varfl_fast.files.toml.overrides import parse_value
from varfl_fast.files.writing import check_writable
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.results import Progress, same_scenarios
from varfl_fast.report.terminal.progress import ProgressDisplay
from varfl_fast.report.terminal.result import show_side_by_side
from varfl_fast.runtime.allowance import current, within

_CHECKPOINT = "checkpoint.zip"
_TABLES = ("plan.csv", "shipments.csv", "assignments.csv")
_OUTPUTS = ("result.json", *_TABLES, "result.xlsx", "report.html", _CHECKPOINT)
_DEFAULT_SWEEP = ["confidence=0.8,0.85,0.9,0.95"]


def run(session: Session) -> bool:
    config, path = load_config(session), session.arguments.start
    start = path and load_plan(path, config.instance)

    def remember(progress: Progress) -> None:
        from varfl_fast.analysis.search_summary import result_so_far

        if progress.var is not None:
            session.last_resort = lambda: deliver(
                session, config, result_so_far(config.instance, config.settings, progress)
            )

    with _job(session, config, remember) as options:
        result = varfl_fast.solve(config.instance, config.settings, start=start, **options)
    return deliver(session, config, result)


def evaluate(session: Session) -> bool:
    config, arguments = load_config(session), session.arguments
    instance, text = config.instance, ",".join(arguments.open or [])
    files = [path for path in (arguments.plan, arguments.beside) if path]
    _refuse_to_overwrite(files, arguments.out)
    plans = [load_plan(path, instance) for path in files]
    if not arguments.plan:
        plans.insert(0, parse_plan(text, instance))
    with _job(session, config) as options:
        del options["checkpoint"]
        results, settings = [], config.settings
        for number, plan in enumerate(plans):
            with within(current().until(1 / (len(plans) - number))):
                results.append(varfl_fast.evaluate(instance, plan, settings, **options))
            settings = same_scenarios(settings, results[0])
    if not arguments.beside:
        return deliver(session, config, results[0])
    names = [str(arguments.plan or "--open"), str(arguments.beside)]
    both = results[0].model_copy(update={"beside": results[1]})
    return deliver(
        session, config, both, lambda console: show_side_by_side(console, names, results)
    )


def compare(session: Session) -> bool:
    arguments = session.arguments
    methods = [method.strip() for method in arguments.methods.split(",")]
    return _study(
        session, "compare", methods=methods, seeds=arguments.seeds, polish=arguments.polish
    )


def sweep(session: Session) -> bool:
    grid = {}
    for axis in session.arguments.over or _DEFAULT_SWEEP:
        key, equals, values = (part.strip() for part in axis.partition("="))
        if not equals or key in grid:
            message = "write each key once, with its values, as in confidence=0.8,0.9"
            raise InputError(Problem(f"--over {axis}", message))
        grid[key] = [parse_value(value) for value in values.strip("[]").split(",")]
    return _study(session, "sweep", grid=grid)


def frontier(session: Session) -> bool:
    return _study(session, "frontier", points=session.arguments.points)


def stress(session: Session) -> bool:
    config, path = load_config(session), session.arguments.plan
    _refuse_to_overwrite([path] if path else [], session.arguments.out, ["result.json"])
    plan = path and load_plan(path, config.instance)
    with _job(session, config) as options:
        study = varfl_fast.stress(config.instance, config.settings, config.cases, plan, **options)
    return deliver(session, config, study)


COMMANDS: dict[str, Callable[[Session], bool]] = {
    command.__name__: command
    for command in (run, evaluate, compare, sweep, frontier, stress, check, init)
} | {"compile": compile_all}


def _study(session: Session, name: str, **request: Any) -> bool:
    config = load_config(session)
    with _job(session, config) as options:
        study = getattr(varfl_fast, name)(config.instance, config.settings, **request, **options)
    return deliver(session, config, study)


@contextmanager
def _job(
    session: Session, config: Config, watch: Callable[[Progress], None] = lambda _: None
) -> Iterator[dict[str, Any]]:
    """The options that every long call takes, with its progress on show."""
    arguments, checkpoint = session.arguments, None
    if arguments.out:
        check_writable(arguments.out, _OUTPUTS)
        checkpoint = Checkpoint(arguments.out / _CHECKPOINT, arguments.resume)
        if arguments.resume and not checkpoint.path.exists():
            session.warn(f"there is no {checkpoint.path}, so the run starts from the beginning")
    with ExitStack() as stack:
        stack.enter_context(naming(config))
        stack.enter_context(within(end_of_work(session, config)))
        watchers = [watch]
        if not arguments.quiet:
            stack.enter_context(announcing(session))
            display = ProgressDisplay(session.messages, config.settings.measure.name, session.began)
            watchers.append(stack.enter_context(display))
            stack.enter_context(session.showing(display.tick))

        def callback(progress: Progress) -> None:
            for watcher in watchers:
                watcher(progress)

        yield {
            "callback": callback,
            "stop": session.stop,
            "checkpoint": checkpoint,
            "executor": arguments.scheduler,
        }
    if checkpoint and checkpoint.error:
        session.warn(str(checkpoint.error))


def _refuse_to_overwrite(
    plans: list[Path], folder: Path | None, outputs: Sequence[str] = _OUTPUTS
) -> None:
    for path in plans:
        # By identity: on macOS and Windows, names that differ in case are one file.
        there = [folder / name for name in outputs if folder and os.path.exists(folder / name)]
        if os.path.exists(path) and any(map(path.samefile, there)):
            raise InputError(
                Problem(str(path), "would be overwritten; choose another --out folder")
            )
