"""What each part runs, and the scoring of rival plans on the same fresh scenarios."""

from dataclasses import dataclass
from pathlib import Path

import varfl_fast as vf
from benchmarks.commit import unpacked
from benchmarks.national.networks import SURE, kinds, named, small_like, source
from benchmarks.national.processes import in_worker, whole_command
from benchmarks.quality.journal import COMMON, COMMON_SEED, TODAY, Journal
from benchmarks.solve_jobs import BASE_SETTINGS, IS_TOY, ROOT

EVERYDAY = [named("serve", *size) for size in ((12, 60), (40, 200), (100, 1000))]
UNIT = EVERYDAY[-1]
LARGE, LARGEST = named("serve", 500, 10_000), named("serve", 600, 33_000)
TIME_LIMIT = 5 if IS_TOY else 60
# The `version` of runs that are neither a plain one by this code nor another commit's.
HIGHS, DASK = "HiGHS", "Dask"
_COMMON_SCENARIOS = {
    "seed": COMMON_SEED,
    "evaluation.validation_scenarios": 64 if IS_TOY else 1024,
    "evaluation.replicates": 8,
}


@dataclass
class Bench:
    """One call of the command. Its records share `began`, by which later ones replace them."""

    journal: Journal
    folder: Path
    began: str
    against: str
    rounds: int
    cap: float
    milp_cap: float

    def run(self, part, name, changes=None, job="solve", code=ROOT, version=TODAY):
        changes = changes or {}
        figures = in_worker(self.task(job, name, changes), code, self.folder, self.cap)
        self.record(part, (name, changes.get("objective", "var")), version, figures)

    def run_commit(self, part, name):
        code = unpacked(self.against)
        self.run(part, name, code=code, version=code.name)

    def task(self, job, name, changes):
        return {
            "job": job,
            "source": source(name, self.folder),
            "small": source(small_like(name), self.folder),
            "changes": BASE_SETTINGS | changes,
            "milp_cap": self.milp_cap,
        }

    def record(self, part, case, version, figures):
        about = {"part": part, "version": version, "began": self.began, "seed": 0}
        self.journal.add(case, **about, **{"plan": None} | figures)
        outcome = figures.get("failure") or f"{figures['seconds']:.1f} s"
        print(f"{part}: {case[0]}, {case[1]}, {version}: {outcome}", flush=True)

    def judge(self, name):
        """Scores all recorded plans of the network, with today's code, once it has rivals."""
        case, journal = (name, "var"), self.journal
        plans = [plan for plan in journal.plans(case) if plan is not None]
        unscored = [plan for plan in plans if journal.score(case, plan, COMMON) is None]
        if len(plans) < 2 or not unscored:
            return
        config = vf.load(*source(name, self.folder))
        settings = config.settings.replace(BASE_SETTINGS | _COMMON_SCENARIOS)
        for plan in unscored:
            if journal.score(case, plan, COMMON) is None:
                result = vf.evaluate(config.instance, plan, settings)
                figures = {"value": result.value, "shortfall": result.chance_of_shortfall}
                journal.add(case, seed=COMMON, plan=plan, **figures)


def unit(bench):
    """T, the time of the other commit at 100 x 1,000."""
    for _ in range(bench.rounds):
        bench.run_commit("unit", UNIT)


def everyday(bench):
    """12 x 60, 40 x 200 and 100 x 1,000, in turns with the other commit."""
    for name in EVERYDAY:
        for _ in range(bench.rounds):
            bench.run("everyday", name)
            bench.run_commit("everyday", name)
        bench.judge(name)


def large(bench):
    """500 x 10,000 and 600 x 33,000."""
    for name in (LARGE, LARGEST):
        bench.run("large", name)
    bench.judge(LARGE)


def every_kind(bench):
    """Each kind under the VaR, and `serve` under the other objectives, at 300 x 5,000."""
    for kind in kinds():
        bench.run("kinds", named(kind, 300, 5000))
    for objective in ("cvar", "expected"):
        bench.run("kinds", named("serve", 300, 5000), {"objective": objective})


def effort(bench):
    """500 x 10,000 at ten times the effort, as a rival of the plans of `large` and `limit`."""
    bench.run("effort", LARGE, {"search.effort": 10 * BASE_SETTINGS.get("search.effort", 1)})
    bench.judge(LARGE)


def limit(bench, key="time_limit"):
    """The whole command at 500 x 10,000, with a time limit of 60 s and its files."""
    task = bench.task("warm", LARGE, {})
    figures = in_worker(task, ROOT, bench.folder, bench.cap)
    if "failure" not in figures:
        changes = BASE_SETTINGS | {key: TIME_LIMIT}
        figures = whole_command(task["source"][0], changes, bench.folder / "out", bench.cap)
    bench.record("limit", (LARGE, "var"), TODAY, figures | {"limit": TIME_LIMIT})
    bench.judge(LARGE)


def sure(bench):
    """500 x 10,000 with nothing uncertain, against the MILP in HiGHS."""
    bench.run("sure", LARGE + SURE)
    bench.run("sure", LARGE + SURE, job="milp", version=HIGHS)


def dask(bench):
    """500 x 10,000 on two threads, and on two workers of a local cluster."""
    bench.run("dask", LARGE)
    bench.run("dask", LARGE, job="solve_on_cluster", version=DASK)
    bench.judge(LARGE)


PARTS = {
    "unit": unit,
    "everyday": everyday,
    "large": large,
    "kinds": every_kind,
    "effort": effort,
    "limit": limit,
    "sure": sure,
    "dask": dask,
}
