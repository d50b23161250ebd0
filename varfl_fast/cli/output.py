"""Prints a command's outcome, and writes it under `--out`."""

from collections.abc import Callable
from pathlib import Path

from rich.console import Console

from varfl_fast.cli.session import Session
from varfl_fast.cli.timing import end_of_explaining, own_up
from varfl_fast.files.config import Config
from varfl_fast.files.results import Outcome, load_result, save_result, to_json
from varfl_fast.files.writing import write_files
from varfl_fast.model.errors import InputError, Interrupted
from varfl_fast.model.reading import Reading
from varfl_fast.model.results import Result
from varfl_fast.model.studies import Explanation
from varfl_fast.report.terminal.result import show_result
from varfl_fast.report.terminal.study import show_study
from varfl_fast.runtime.allowance import within


def deliver(
    session: Session,
    config: Config,
    outcome: Outcome,
    show_more: Callable[[Console], None] = lambda _: None,
) -> bool:
    """Print first, so that a full disk cannot cost the answer. Returns whether all is finished."""

    def show(console: Console) -> None:
        if isinstance(outcome, Result):
            show_result(console, outcome, config.instance)
        else:
            show_study(console, outcome)
        show_more(console)

    session.last_resort, session.activity = None, "Writing"
    if config.reading != Reading():
        outcome = outcome.model_copy(update={"reading": config.reading})
    try:
        session.answer(lambda: to_json(outcome), show)
    finally:
        if session.arguments.out:
            _write(session, config, outcome, session.arguments.out)
    own_up(session, config)
    if not outcome.finished:
        has_out = session.arguments.out
        session.tell(
            "Interrupted. "
            + ("Add --resume to continue." if has_out else "With --out, a run can be resumed.")
        )
    return outcome.finished


def _write(session: Session, config: Config, outcome: Outcome, folder: Path) -> None:
    if not outcome.finished and _holds_finished_result(folder):
        session.tell(f"{folder} holds a finished result, which stays as it is.")
        folder = folder / "unfinished"
    written = save_result(outcome, folder)
    skipped = f"Interrupted: the results are in {folder}, but report.html was not written."
    session.last_resort = lambda: session.tell(skipped)
    for name, make in (("result.xlsx", _workbook), ("report.html", _report)):
        try:
            made = {folder / file: data for file, data in make(session, config, outcome).items()}
        except ImportError as error:
            remedy = 'install the "report" extra: pip install ".[report]"'
            session.warn(f"{name} was not written, since {error.name} is missing; {remedy}")
        except Interrupted:
            raise Interrupted(f"the results are in {folder}, but {name} was not written") from None
        else:
            if made:
                write_files(made)
            written += made
    session.tell(f"Wrote {', '.join(path.name for path in written)} to {folder}")


def _workbook(_: Session, config: Config, outcome: Outcome) -> dict[str, bytes]:
    from varfl_fast.report.workbook import render_workbook

    if not isinstance(outcome, Result):
        return {}
    return {"result.xlsx": render_workbook(config.instance, outcome)}


def _report(session: Session, config: Config, outcome: Outcome) -> dict[str, bytes]:
    from varfl_fast.report.pages.page import render_report, render_study

    path = Path(config.path).absolute()
    title = path.parent.name if path.stem == "config" else path.stem
    if isinstance(outcome, Result):
        explanation = _explanation(session, config, outcome) if outcome.finished else None
        page, images = render_report(config.instance, outcome, explanation, title), {}
    else:
        from varfl_fast.report.plots import study_images

        page, images = render_study(outcome, title), study_images(outcome)
    return {"report.html": page.encode(errors="replace"), **images}


def _explanation(session: Session, config: Config, result: Result) -> Explanation | None:
    from varfl_fast.studies.explain import explain

    threads, session.activity = config.settings.evaluation.threads, "Explaining"
    try:
        with within(end_of_explaining(session, config)) as allowance:
            explanation = explain(config.instance, result, threads=threads, stop=session.stop)
    except InputError as error:
        session.warn(f"the report leaves out the risk drivers: {error}")
        return None
    finally:
        session.activity = "Writing"
    for part in allowance.cuts:
        session.warn(f"the report leaves out {part}, to keep the time_limit")
    return explanation


def _holds_finished_result(folder: Path) -> bool:
    try:
        return load_result(folder / "result.json").finished
    except InputError:
        return False
