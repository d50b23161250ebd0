"""The experiments of Wang and Watada's Tables 3 and 4: `python -m benchmarks.reproduce DIR`.

Names of networks, `large` or `grid` may follow, to run only those. The tables are printed as the
page on the paper holds them.
"""

import statistics
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path

import varfl_fast as vf
from benchmarks.markdown import table
from benchmarks.solve_jobs import network, sized
from benchmarks.summaries.figures import percent

DATA = Path(__file__).resolve().parents[1] / "data"
NETWORKS = ("paper", "paper_plus6", "sized_10x30")
LARGE = sized("priced", 50, 200)
CONFIDENCES = (0.9, 0.85, 0.8)
MUTATIONS = ((0.2, 0.4), (0.3, 0.3), (0.4, 0.2), (0.2, 0.3), (0.3, 0.4))
SEEDS = 5
GRID_SAMPLES = (100, 1000, 10_000)
PARTS = ("grid", *NETWORKS, "large")
DEFAULT = vf.Settings(evaluation={"scenarios": 5000, "validation_scenarios": 5000})
PAPERS = DEFAULT.replace(
    search={
        "particles": 20,
        "generations": 200,
        "polish": False,
        "certify": False,
        "literal_capacities": True,
    }
)


def experiment(name: str, folder: Path, pool: Executor) -> Iterator[list[object]]:
    """A row for each confidence. Each study is saved under `folder` with its plots."""
    instance, levels = vf.load(DATA / f"{name}.toml").instance, {"confidence": CONFIDENCES}
    columns = []
    for location, capacity in MUTATIONS:
        rates = {"location_mutation": location, "capacity_mutation": capacity}
        study = vf.sweep(instance, PAPERS.replace(search=rates), levels, executor=pool)
        _save(study, folder / f"mutation-{location}-{capacity}")
        columns.append([cell.result.var for cell in study.cells])

    cells = vf.sweep(instance, DEFAULT, levels, executor=pool).cells
    for cell, by_rates in zip(cells, zip(*columns, strict=True), strict=True):
        best = cell.result
        settings = PAPERS.replace(confidence=best.confidence)
        comparison = vf.compare(instance, settings, seeds=SEEDS, executor=pool)
        _save(comparison, folder / f"methods-{best.confidence}")
        span = " to ".join(dict.fromkeys(f"{end(by_rates):,.1f}" for end in (min, max)))
        medians = [f"{method.median:,.1f}" for method in comparison.methods]
        yield [f"`{name}`", best.confidence, span, *medians, f"{best.var:,.1f}, {_status(best)}"]


def large_experiment(folder: Path, pool: Executor) -> str:
    """The pure methods against a default search, all on the same few scenarios."""
    instance, _ = network(LARGE)
    counts = {"scenarios": 128, "validation_scenarios": 256}
    comparison = vf.compare(instance, PAPERS.replace(evaluation=counts), seeds=SEEDS, executor=pool)
    _save(comparison, folder / "methods")
    best, rows = vf.solve(instance, DEFAULT.replace(evaluation=counts)), []
    for method in comparison.methods:
        scored = [run.evaluations for run in comparison.runs if run.method == method.method]
        rows.append(
            [
                method.method.upper(),
                f"{statistics.median(scored):,.0f}",
                *(f"{var:,.0f}" for var in (method.best, method.median, method.worst)),
                percent((method.median - best.var) / abs(best.var)),
            ]
        )
    rows.append([f"Default search, {_status(best)}", "", "", f"{best.var:,.0f}", "", ""])
    headings = ["Method", "Plans scored", "Best", "Median", "Worst", "Median over the default's"]
    return table("The methods on a large network", headings, rows)


def grid_experiment() -> str:
    """One plan's VaR by the paper's sampler, with ever more samples, and by the default one."""
    config, rows = vf.load(DATA / "paper_plus6.toml"), []
    samplers = {f"`grid`, {n:,}": {"sampler": "grid", "samples": n} for n in GRID_SAMPLES}
    for label, evaluation in (samplers | {"`cuts`, 2": {}}).items():
        settings = config.settings.replace(evaluation=evaluation)
        result = vf.evaluate(config.instance, ["S2", "S6", "S7"], settings)
        rows.append([label, f"{result.var:.1f} ± {result.var_interval[1] - result.var:.1f}"])
    headings = ["Fuzzy samples for each ω", "VaR, with its 95% interval"]
    return table("The grid sampler", headings, rows)


def _status(result: vf.Result) -> str:
    assert result.search
    return "proved" if result.search.proven_optimal else f"gap {percent(result.search.gap)}"


def _save(study: vf.Sweep | vf.Comparison, folder: Path) -> None:
    vf.save_result(study, folder)
    for name, image in vf.plots.study_images(study).items():
        (folder / name).write_bytes(image)


def main(folder: Path, names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        raise SystemExit(f"unknown part {unknown.pop()}; use any of {', '.join(PARTS)}")
    headings = ["Network", "Confidence", "MPSO over five mutation pairs", "MPSO", "PSO", "GA"]
    with ProcessPoolExecutor() as pool:
        small = [name for name in names if name in NETWORKS]
        rows = [row for name in small for row in experiment(name, folder / name, pool)]
        tables = [table("The paper's experiments", [*headings, "Default search"], rows)]
        if "large" in names:
            tables.append(large_experiment(folder / LARGE, pool))
    if "grid" in names:
        tables.insert(0, grid_experiment())
    text = "\n".join(filter(None, tables))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "tables.md").write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or list(PARTS))
