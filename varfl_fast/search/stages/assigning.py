"""The stage that chooses territories, and with them the sites and sizes again."""

from collections.abc import Iterator

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints, State
from varfl_fast.model.settings import Settings
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.precision import Precision
from varfl_fast.search.polish.sizing import FINE, ROUGH
from varfl_fast.search.stages.guided import exploration
from varfl_fast.search.stages.stage import Stage, Standing
from varfl_fast.search.territories.annealer import Layout
from varfl_fast.search.territories.judge import Zoned
from varfl_fast.search.territories.neighbours import neighbours
from varfl_fast.search.territories.packing import Packing
from varfl_fast.search.territories.shifts import shifted
from varfl_fast.search.territories.site_sets import SiteSets
from varfl_fast.search.territories.zoning import Zoning
from varfl_fast.search.tuning import PACKING, ZONING

Steps = Iterator[None]


class Assigning(Stage):
    """From a `plan` with free shipments, or with these `homes`. It may have to keep its sites.

    A resumed stage begins again and takes the same path, but keeps the plan that it had shown.
    """

    def __init__(
        self,
        settings: Settings,
        scorer: Scorer,
        plan: Floats,
        homes: Ints | None = None,
        keeps_sites: bool = False,
        carry: Standing | None = None,
    ) -> None:
        # Its own scorer has no guide, since clients that are merged could not be told apart.
        super().__init__(settings.replace({"search.merge": False}), scorer.on(scorer.program))
        self.settings = settings
        self.phase, self._keeps_sites = "polish", keeps_sites or not settings.search.polish
        self.standing = carry.carried() if carry else self.standing
        self._steps, self._fraction = self._run(plan, homes), 0.0
        self._allowance = self.effort * ZONING.allowance
        self._fits: list[tuple[Zoned, Layout]] = []

    @property
    def fraction(self) -> float:
        return self._fraction

    @property
    def _is_large(self) -> bool:
        return self.space.n * len(self._zoning.annealer.bulk) > ZONING.most_lanes

    @property
    def _may_explore(self) -> bool:
        return not self._zoning.sketch.is_exact and self._zoning.may_choose

    def state(self) -> State:
        return {"standing": self.standing.state()}

    def restore(self, state: State) -> None:
        self.standing = Standing(**state["standing"])

    def _advance(self) -> None:
        if next(self._steps, True):
            self.standing.reason = "local_optimum"

    def _run(self, plan: Floats, homes: Ints | None) -> Steps:
        self._zoning = zoning = Zoning(self.scorer, plan, self.seed, homes)
        if homes is None:
            # On a large network this fit only finds the safety by which the sites are chosen again.
            is_draft = self._is_large and self._may_explore and not self._keeps_sites
            is_open = open_sites(plan if self._keeps_sites else zoning.with_room(plan))
            self._fit(is_open, length=ZONING.brief if is_draft else ZONING.thorough)
        else:
            self._show(given := zoning.judge.score(plan, homes))
            self._fit(open_sites(plan), zoning.annealer.start_from(open_sites(plan), homes))
            self._fits.append((given, self._fits[0][1]))
        self._fraction = 0.1
        yield
        if not self._keeps_sites:
            yield from self._choose_sites(plan)
        self._fraction = 0.8
        yield from self._shift()

    def _choose_sites(self, plan: Floats) -> Steps:
        """Territories need more room than free shipments, so the sites are chosen again."""
        zoning, is_exact = self._zoning, self._zoning.sketch.is_exact
        if self._may_explore:
            yield from self._explore(plan)
        if self._is_large:
            return
        start = min(self._fits, key=lambda pair: pair[0].value)[1]
        # The sketch may have changed since.
        pool = zoning.anneal([(start.is_open, start)], ZONING.brief) + [start] * is_exact
        if is_exact and zoning.may_choose:
            yield from self._branch(pool)
        else:
            yield from self._descend(pool)
            yield from self._race(pool)

    def _explore(self, plan: Floats) -> Steps:
        zoning = self._zoning
        stand_in = zoning.annealer.stand_in
        search = {"effort": ZONING.stand_in_effort * self.settings.search.effort, "certify": True}
        settings = self.settings.replace(search=search | {"literal_capacities": False})
        start = closed_unless(open_sites(plan), plan * zoning.sketch.working)
        stage = exploration(settings, stand_in, start=start)
        while not stage.standing.reason:
            with self.scorer.counting(stand_in):
                stage.step()
            yield
        self._fit(open_sites(stage.standing.plan))
        self._fraction = 0.4
        yield

    def _descend(self, pool: list[Layout]) -> Steps:
        """Try the neighbours of the best sets of sites in turn, until several bring no gain."""
        zoning, scorer, failures = self._zoning, self.scorer, 0
        tried, limit = {layout.is_open.tobytes() for layout in pool}, scorer.work + self._allowance
        waiting = pool.copy()
        while waiting and scorer.work < limit and failures < ZONING.patience:
            best, layout = _best(pool), _best(waiting)
            with scorer.counting(zoning.annealer.stand_in):
                goal = np.inf if best.lacking else best.value
                sets = neighbours(zoning.annealer, layout, tried, goal)
            found = zoning.anneal([(is_open, layout) for is_open in sets], ZONING.brief)
            waiting = [other for other in waiting if other is not layout] + found
            pool += found
            failures = failures + 1 if _best(pool) is best else 0
            yield

    def _branch(self, pool: list[Layout]) -> Steps:
        """Where the sketch is exact, a tree lists the sets that can win, and bounds them all."""
        zoning, scorer = self._zoning, self.scorer
        annealer, precision = zoning.annealer, Precision(self.space, scorer)
        began, allowance = scorer.work, self.effort * ZONING.branching

        def goal() -> float:
            best = min(zoned.value for zoned, _ in self._fits)
            return precision.goal(best) - zoning.sketch.constant

        with scorer.counting(annealer.stand_in):
            sets = SiteSets(annealer, annealer.space.nearest(self._fits[0][0].sizes), goal())
        while sets.has_more(goal()) and scorer.work < began + allowance:
            with scorer.counting(annealer.stand_in):
                listed, best = sets.step(goal()), _best(pool)
            pool += zoning.anneal([(is_open, None) for is_open in listed], ZONING.brief)
            if (leader := _best(pool)) is not best:
                self._keep(zoning.realized(leader)[0], leader)
            self._pack(sets, goal(), PACKING.promising)
            self._fraction = 0.1 + 0.6 * min(1.0, (scorer.work - began) / allowance)
            yield
        self.standing.nodes = sets.nodes
        if sets.has_more(goal()):
            yield from self._descend(pool)
        if sets.open_nodes(goal()):
            yield from self._race(pool)
        limit = scorer.work + self.effort * PACKING.allowance
        while scorer.work < limit and self._pack(sets, goal(), 0.0):
            yield
        if self.settings.search.certify:
            bounds = [node.bound + zoning.sketch.constant for node in sets.open_nodes(goal())]
            self.standing.bound = min([*bounds, self.standing.value])

    def _pack(self, sets: SiteSets, goal: float, promise: float) -> bool:
        """The two sets whose bounds promise most, if that is over this share. Whether any was."""
        zoning, sketch = self._zoning, self._zoning.sketch
        if not (sketch.is_required.all() and sketch.units.is_single.all()):
            return False
        tasks = [
            (Packing(zoning.annealer, o), p) for o, p in sets.take(2, goal - promise * abs(goal))
        ]
        patience = self.effort * PACKING.patience
        found = self.scorer.workers.map(lambda t: t[0].run(t[1], goal, patience), tasks, np.inf)
        self.scorer.work += sum(packing.work for packing, _ in tasks)
        for layout in filter(None, found):
            self._keep(zoning.realized(layout)[0], layout)
        return bool(tasks)

    def _race(self, pool: list[Layout]) -> Steps:
        """Ever fewer sets of sites, for ever longer. Cheap ones that lack a little room run too."""
        zoning, length = self._zoning, ZONING.brief
        best = {}
        for layout in sorted(pool, key=lambda layout: layout[:2], reverse=True):
            best[layout.is_open.tobytes()] = layout
        ranked = sorted(best.values(), key=lambda layout: (layout.lacking > 0, layout.value))
        leader = ranked[0]
        tight = [layout for layout in ranked if layout.lacking and layout.value < leader.value]
        tight.sort(key=lambda layout: layout.lacking)
        for count in ZONING.heats if zoning.sketch.is_sure else ZONING.heats[:1]:
            length *= ZONING.lengthening
            runners = ranked[:count] + tight[: count // 2]
            tasks = [(layout.is_open, start) for layout in runners for start in (None, layout)]
            found = zoning.anneal(tasks, length)
            runners = [
                min(layout, *found[2 * k : 2 * k + 2], key=lambda layout: layout[:2])
                for k, layout in enumerate(runners)
            ]
            ranked = sorted(runners, key=lambda layout: layout[:2])
            tight = [r for r in ranked[count // 2 :] if r.lacking and r.value < ranked[0].value]
            if zoning.sketch.is_exact:
                self._keep(zoning.realized(ranked[0])[0], ranked[0])
            yield
        limit = self.scorer.work + self._allowance
        for layout in ranked[: 0 if zoning.sketch.is_exact else ZONING.fitted]:
            if self.scorer.work < limit:
                self._fit(layout.is_open, layout)
                yield

    def _shift(self) -> Steps:
        zoning, scorer = self._zoning, self.scorer
        limit = scorer.work + self.effort * ZONING.shifting
        ranked = sorted((zoned for zoned, _ in self._fits), key=lambda zoned: zoned.value)
        if zoning.sketch.is_exact and zoning.sketch.is_required.all():
            return
        if self._is_large and zoning.would_fit_noise(ranked[0]):
            return
        for zoned in ranked[: 1 if self._is_large else ZONING.fitted]:
            while scorer.work < limit:
                better = shifted(zoning, zoned) or zoning.resized(zoned, FINE)
                if better.value >= zoned.value:
                    break
                gain, zoned = zoned.value - better.value, better
                self._show(zoned)
                yield
                if gain < ZONING.least_gain * abs(zoned.value):
                    break

    def _fit(
        self, is_open: Bools, start: Layout | None = None, length: float = ZONING.thorough
    ) -> None:
        self._keep(*self._zoning.fit(is_open, length, start))

    def _keep(self, zoned: Zoned, layout: Layout) -> None:
        zoned = self._zoning.resized(zoned, ROUGH)
        self._fits.append((zoned, layout))
        self._show(zoned)

    def _show(self, zoned: Zoned) -> None:
        if self.offer_zoned(zoned, self._zoning.judge):
            self._log()


def _best(pool: list[Layout]) -> Layout:
    return min(pool, key=lambda layout: layout[:2])
