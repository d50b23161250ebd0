"""The experiments of Wang and Watada's Tables 3 and 4: `python -m benchmarks.reproduce DIR`."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path

import varfl_fast as vf
from benchmarks.markdown import table

DATA = Path(__file__).resolve().parents[1] / "data"
NETWORKS = ("paper", "paper_plus6", "sized_10x30")
CONFIDENCES = (0.9, 0.85, 0.8)
MUTATIONS = ((0.2, 0.4), (0.3, 0.3), (0.4, 0.2), (0.2, 0.3), (0.3, 0.4))
SEEDS = 5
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


def experiment(name: str, folder: Path, pool: Executor) -> Iterator[str]:
    """Both tables for one network. Each study is saved under `folder` with its plots."""
    instance, levels = vf.load(DATA / f"{name}.toml").instance, {"confidence": CONFIDENCES}
    columns = []
    for location, capacity in MUTATIONS:
        rates = {"location_mutation": location, "capacity_mutation": capacity}
        study = vf.sweep(instance, PAPERS.replace(search=rates), levels, executor=pool)
        _save(study, folder / f"mutation-{location}-{capacity}")
        columns.append([f"{cell.result.var:.1f}" for cell in study.cells])
    headings = ["Confidence", *(f"{a}, {b}" for a, b in MUTATIONS)]
    yield table(
        f"{name}: MPSO by mutation rates", headings, zip(CONFIDENCES, *columns, strict=True)
    )

    rows = []
    for cell in vf.sweep(instance, DEFAULT, levels, executor=pool).cells:
        best = cell.result
        assert best.search
        settings = PAPERS.replace(confidence=best.confidence)
        comparison = vf.compare(instance, settings, seeds=SEEDS, executor=pool)
        _save(comparison, folder / f"methods-{best.confidence}")
        figures = [f"{m.median:.1f} ({m.best:.1f})" for m in comparison.methods]
        status = "proved" if best.search.proven_optimal else f"gap {best.search.gap:.2%}"
        sites = ", ".join(best.plan) or "none"
        rows.append([best.confidence, *figures, f"{best.var:.1f}, {status}", sites])
    headings = ["Confidence", "MPSO", "PSO", "GA", "Default run", "Its sites"]
    yield table(f"{name}: median (best) of {SEEDS} seeds by method", headings, rows)


def _save(study: vf.Sweep | vf.Comparison, folder: Path) -> None:
    vf.save_result(study, folder)
    for name, image in vf.plots.study_images(study).items():
        (folder / name).write_bytes(image)


def main(folder: Path) -> None:
    tables = []
    with ProcessPoolExecutor() as pool:
        for name in NETWORKS:
            for text in experiment(name, folder / name, pool):
                tables.append(text)
                print(text, flush=True)
    (folder / "tables.md").write_text("\n".join(tables))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
