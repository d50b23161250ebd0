"""What MPSO reaches alone, and what the polish and the bound add: `python -m benchmarks.stages`."""

import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import varfl_fast as vf
from benchmarks.markdown import table

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
NAMES = ("paper_plus6", "tight_12x30", "cost_12x25", "sized_10x30", "medium_50x200")
STAGES = ({"polish": False, "certify": False}, {"certify": False}, {})
SEEDS = range(10)
SETTINGS = vf.Settings(evaluation={"scenarios": 256, "replicates": 2})


def row(name: str, pool: ProcessPoolExecutor) -> list[str]:
    instance, runs = vf.load(CASES / f"{name}.toml").instance, []
    for stage in STAGES:
        study = vf.sweep(
            instance, SETTINGS.replace(search=stage), {"search.seed": SEEDS}, executor=pool
        )
        runs.append([cell.result.search for cell in study.cells if cell.result.search])
    best = min(search.var for searches in runs for search in searches)
    cells = []
    for searches in runs:
        excess = [(search.var - best) / abs(best) for search in searches]
        cells.append(f"{statistics.median(excess):.2%} ({max(excess):.2%})")
    proofs = sum(search.proven_optimal for search in runs[-1])
    widest = max(search.gap or 0 for search in runs[-1])
    return [f"`{name}`", *cells, f"{proofs} of {len(SEEDS)}", f"{widest:.2%}"]


if __name__ == "__main__":
    if not CASES.exists():
        raise SystemExit("../shared/cases is absent")
    headings = [
        "Network",
        "MPSO alone",
        "With the polish",
        "With the bound",
        "Proved",
        "Widest gap",
    ]
    with ProcessPoolExecutor() as workers:
        rows = [row(name, workers) for name in NAMES]
    print(table("Median (worst) excess over the best VaR found", headings, rows))
