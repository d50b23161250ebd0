"""The numbers that tune the search, a class for each part. A change may move plans and gaps.

An `allowance` is counted work, which `search.effort` multiplies in all but the sizing.
Tolerances, memory limits and the inner constants of one method stay beside their code.
"""

from typing import NamedTuple


class SwarmTuning(NamedTuple):
    """The swarm, and the built plans that seed it on a large network."""

    # A seeded swarm seldom beats its seeds, so it hands over sooner.
    allowance: float = 1e9
    seeded_allowance: float = 2e8
    # The seeds come before a generation that would take this much work.
    dear_generation: float = 1e8
    # A seeded swarm tells plans apart only up to this share above the worst that it knows.
    near_seeds: float = 0.01
    # A swarm that hands over to the polish or the bound need not converge.
    handover_patience: int = 15
    # Scenarios for each round of seeds. The first round has no good plan to choose them by, so it
    # is brief. With nothing uncertain a round is cheap, and the last hundredths of a percent count.
    seed_scenarios: tuple[int, ...] = (6, 24)
    sure_seed_rounds: int = 4
    root_iterations: tuple[int, ...] = (20, 50)
    later_iterations: int = 14
    # Shares this near to 0 or 1 are rounded at once. A wider margin is quicker, and rasher.
    decided: float = 0.03
    # Each stage of a rounding also fixes this share of the sites in doubt.
    pace: float = 0.2
    # With one scenario, each stage also draws this many plans, of which the likeliest are scored.
    draws: int = 600
    draws_scored: int = 24


class MergingTuning(NamedTuple):
    """The search on merged clients."""

    # Clusters. More follow the true network more closely, and slow every step.
    fewest: int = 500
    for_each_site: float = 1.6
    # Clients are merged only if that makes them this many times fewer.
    least_gain: float = 2.5
    # While the search goes on, a plan is scored on the true clients once it gains this share.
    worth_scoring: float = 2e-3
    # The climbs on the true clients, from the prices of the merged ones' bound.
    iterations: tuple[int, ...] = (1, 12, 20)
    # Their first step aims for this share of the score.
    ambition: float = 2e-3


class PolishTuning(NamedTuple):
    """The local search over sites."""

    allowance: float = 5e9
    # Kicks in a row that may fail. They are cheap among many sites with nothing uncertain.
    kicks: int = 6
    sure_kicks: int = 60
    # A polish also ends once this share of its allowance has passed with no gain of that size.
    patience: float = 0.3
    real_gain: float = 1e-4
    many_sites: int = 100
    swaps: int = 200
    sure_swaps: int = 1000
    least_swaps_per_site: int = 6
    # Sites around a change whose moves are looked at again. More find more, and make steps longer.
    neighbourhood: int = 12
    # (scenarios, moves that go on). Wider heats miss fewer good moves, and leave fewer steps.
    heats: tuple[tuple[int, int], ...] = ((3, 96), (12, 32), (40, 14), (128, 12))
    # Moves that are scored in full, and of those, the ones that are sized first. More of either
    # miss fewer gains, and leave work for fewer steps.
    finalists: int = 4
    sized_finalists: int = 2
    # Balanced pairs and triples are made of this many of the best moves, and as many are scored.
    balanced: int = 160


class SizingTuning(NamedTuple):
    """The sizes of a fixed set of sites."""

    # The last digits of the sizes must not starve the moves of sites.
    allowance: float = 4e8
    # (steps, scenarios). More of either sizes more finely, and each step solves that many LPs.
    rough_glide: tuple[int, int] = (5, 64)
    fine_glide: tuple[int, int] = (12, 256)
    # With more sized sites than this, moving them one or two at a time is too slow to start with.
    few_sizes: int = 6
    # Trades are tried among this many sites that repay most and least. Trials grow as its square.
    traders: int = 3
    # More scenarios steady the shadow prices, and reach farther from the VaR.
    slope_scenarios: int = 48
    pattern_rounds: int = 80
    cutting_rounds: int = 300
    fill_rounds: int = 4


class BoundTuning(NamedTuple):
    """Which bound is tried when, and for how long."""

    # A gap shrinks slowly with the allowance, and the time grows in step.
    allowance: float = 6e9
    # A mean's gap closes steadily, so up to this many allowances are spent to reach that gap.
    most_allowances: int = 7
    aimed_gap: float = 5e-3
    # Where scenarios are few, the tree gets this share of the allowance before HiGHS is asked.
    before_milp: float = 0.02
    # Past this HiGHS spends long in its first LP, where it can be neither watched nor stopped.
    milp_lanes: int = 12_000
    milp_nodes: int = 20_000
    uncertain_milp_nodes: int = 3000
    # With territories it proves little beyond this many choices of a client's site. Its nodes
    # times those choices stay below that.
    milp_choices: int = 250
    choice_nodes: int = 60_000
    # Groups are tried once this share is spent, unless the tree promises to close that much of the
    # gap, or the gap is that small. Trying sooner would cost some proofs.
    before_groups: float = 0.3
    promising: float = 0.6
    small_gap: float = 0.004
    # Branching on groups can end in no proof and gains little, so it has this share.
    with_groups: float = 0.6
    # Making the groups may take this share, and must promise to close that much of the gap.
    for_groups: float = 1.0
    gain_of_groups: float = 1.5e-3
    # Branching stops once its pace over this share of the allowance promises less than that.
    window: float = 0.12
    worthwhile: float = 2.5e-3
    # Where no proof can come, a VaR's bound stops at this gap, divided by an effort above 1.
    good_gap: float = 7.5e-3
    # Among many sites with sizes, a wider gap will not be closed, so it has this share.
    for_wide_gaps: float = 0.5
    # With merged clients, it is not begun if one node would take over this share.
    dearest_probe: float = 0.03


class RootTuning(NamedTuple):
    """The climbs of the Lagrangian prices on the whole space."""

    # A climb's first step aims for this share of the gap. More overshoots; less needs more steps.
    ambition: float = 0.2
    # For each round of a quantile: iterations, and scenarios as a multiple of the tail. Later
    # rounds spend more on fewer, since only those near the quantile still matter.
    quantile_rounds: tuple[tuple[int, float], ...] = ((1, 2.0), (25, 2.0), (60, 1.3), (150, 1.15))
    # The last round only adds digits, which are of no use across a gap this wide.
    wide_gap: float = 0.015
    # A mean's weights are revised between these climbs. Longer ones raise the root, and cost nodes.
    mean_iterations: tuple[int, ...] = (1, 25, 25, 30, 40)
    # Scenarios that may take weight, as a multiple of the tail: other plans have other tails.
    mean_pool: float = 1.6
    # Scenarios that may join a group, as a multiple of the tail, and the climb that ranks them.
    group_pool: float = 3
    pool_iterations: tuple[int, ...] = (1, 20, 40)
    # Between these climbs, a group's weight shifts to the members that its plan serves worst.
    group_iterations: tuple[int, ...] = (20, 20, 25, 30)
    # Partners are looked for in blocks of this many scenarios, where every plan meets every
    # scenario. Larger blocks find better ones, for more LPs.
    block: tuple[int, int] = (48, 160)
    crossing_work: float = 1e9


class TreeTuning(NamedTuple):
    """Branch and bound."""

    # Fixed by the data, not by the thread count, so that the tree is the same on any machine.
    # Larger steps share threads better, and follow the best bound less closely.
    work_per_step: float = 1e9
    dives_per_step: tuple[int, int] = (2, 16)
    boxes_per_step: int = 48
    first_boxes: int = 8
    # A dive goes on while its bound is in this share of the gap; one a step goes to the bottom.
    plunge: float = 0.3
    # Longer dives would reuse more prices, and keep a step from ending.
    work_per_dive: float = 5e8
    # A mean's prices settle slowly, so its dives keep them for this many nodes at any cost.
    nodes_of_a_mean: int = 4
    # A dive's first node starts from the root's prices, and later ones from their parent's.
    first_iterations: int = 20
    later_iterations: int = 12
    # Multiples of the tail. Fewer scenarios save work, and weaken the bound of a wide region.
    node_scenarios: float = 1.4
    plane_scenarios: float = 1.8
    # A box uses the planes of this many points near it. More bound better, and slow each node.
    nearest_planes: int = 8
    # Bisection needs about 2^sides nodes for each halving, so it cannot cope with more than this.
    most_sides: int = 9


class RefinementTuning(NamedTuple):
    """The polish on a larger sample."""

    # A small network has few plans to choose among, so below this size it gets less.
    allowance: float = 4e9
    full_size: int = 50
    kicks: int = 12
    # The sample grows to give this many deciding scenarios, within that factor. More would choose
    # more surely among fewer plans.
    deciding: int = 400
    most_growth: int = 8
    # For a mean of all, it grows farther while the scenarios have no more lanes than this in all.
    cheap_lanes: float = 2e7
    # A smaller gain is not worth the wider gap that a change of plan brings.
    clear_gain: float = 2e-4
    # Only a large one is worth losing the gap that the bound on a mean has worked for.
    large_gain: float = 2e-3


class AnnealingTuning(NamedTuple):
    """The territories of a given set of sites."""

    # Heat is what this share of the clients would lose, at most, by their second choice.
    attached: float = 0.2
    # Temperatures, as shares of the heat: of a cold start, of one from a layout, and at the end.
    hot: float = 0.6
    warm: float = 0.25
    cold: float = 0.02
    # Choices within this many heats of a client's best are proposed that many times as often.
    reach: float = 4.0
    keenness: int = 6
    most_choices: int = 12
    # Far ones are proposed too. A site with few clients is hard to fill, so they get more: this
    # many over the clients of a site, within those limits.
    packing: float = 50
    fewest_choices: tuple[int, int] = (3, 16)
    # A run is no longer than with this many proposals: large territories are easy to fill.
    most_proposals: int = 50_000
    # Fines change between sweeps.
    least_sweep: int = 40
    most_sweeps: int = 4000
    # A fine rises by this share in a sweep, at most, and by about that power of e in a run.
    fastest_fines: float = 0.02
    fine_range: float = 200
    # They keep that share of the sites overfull at first, and this many from halfway on.
    overfull: float = 0.7
    most_overfull: float = 0.2
    # A client that is not single-source moves in pieces of at most this share of a site's load.
    piece: float = 0.05


class ZoningTuning(NamedTuple):
    """The search for territories."""

    # The scenarios that the sketch is drawn from.
    scenarios: int = 192
    # Moves for each proposal: for a first plan, for each set that is listed, and for a fit.
    rough: float = 20
    brief: float = 30
    thorough: float = 200
    # While the search with free shipments goes on, a rough plan is made once it gains this share.
    worth_zoning: float = 0.1
    # A fit ends once the safety that it assumed is this near to what it needs.
    near_enough: float = 0.07
    more_safety: tuple[float, ...] = (0.0, 0.05, 0.1, 0.16, 0.23, 0.31, 0.4, 0.5)
    safety_rounds: int = 3
    most_rounds: int = 16
    # A cover's bonus starts at this share of the score.
    first_bonus: float = 0.01
    bonus_growth: float = 1.8
    stand_in_effort: float = 0.3
    # Up to this size, sets of sites are tried one by one: the likeliest neighbours of the best, of
    # which each site has that many swaps. With nothing uncertain, a tree lists them first.
    most_lanes: int = 1_000_000
    neighbours: int = 16
    swaps: int = 5
    patience: int = 12
    allowance: float = 1.5e9
    branching: float = 4e9
    regions_per_step: int = 8
    # With more clients than this at a site, knapsacks gain too little to be used but at leaves.
    few_clients: int = 8
    leaf_iterations: tuple[int, ...] = (30, 100, 300)
    leaf_ambition: float = 0.005
    # The best of them race: this many in each heat, each that much longer than the last.
    heats: tuple[int, ...] = (12, 6, 3)
    lengthening: float = 4
    # The plans that get a true score, and then are shifted by it.
    fitted: int = 3
    shifting: float = 2e9
    shifting_step: float = 2e8
    moves: tuple[int, int] = (16, 200)
    finalists: int = 4
    least_gain: float = 1e-6


class PackingTuning(NamedTuple):
    """Whole territories, put together, where nothing is uncertain."""

    allowance: float = 1.5e9
    # While sets of sites are still listed, only one whose bound promises this share is packed.
    promising: float = 3e-3
    # The territories of a site: for each round of pricing, and for the search.
    priced: int = 50
    listed: int = 1500
    listing: int = 60_000  # the work for each
    rounds: int = 20
    # A round may move a price by this share of the gap, taken as at most that share of the bound.
    box: float = 0.1
    widest: float = 0.01
    # The search looks at these shares of the gap in turn, for that much work in all.
    shares: tuple[float, ...] = (0.03, 0.07, 0.12, 0.2, 0.3, 0.42, 0.56, 0.75, 1.0)
    patience: float = 1.5e8


SWARM = SwarmTuning()
MERGING = MergingTuning()
POLISH = PolishTuning()
SIZING = SizingTuning()
BOUND = BoundTuning()
ROOT = RootTuning()
TREE = TreeTuning()
REFINEMENT = RefinementTuning()
ANNEALING = AnnealingTuning()
ZONING = ZoningTuning()
PACKING = PackingTuning()
