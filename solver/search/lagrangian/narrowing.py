"""Kernels that shrink a region, by propagation and by reduced-cost fixing, and lay it out."""

from solver.search.compiled.arrays import Ints
from solver.search.compiled.kernels import compiled
from solver.search.lagrangian.evaluation import Evaluation, cost_at_cutoff, evaluate
from solver.search.lagrangian.region import Region
from solver.search.lagrangian.teams import BARRED


@compiled
def fix(region: Region, at: Evaluation, limit: float) -> None:
    """Delete the states and places that would raise the bound above `limit`."""
    states = region.pairs.states
    slack = limit - evaluate(region, at, region.multipliers)
    for p in range(states.projects):
        bottom = p * states.levels
        most = at.value[2 * bottom + at.state[p]] + slack
        for state in range(2 * bottom, 2 * (bottom + states.levels)):
            if at.value[state] > most:
                region.possible[state] = 0
        for i in range(region.cell_start[bottom], region.cell_start[bottom + states.levels]):
            cell, allowed = region.cell[region.candidate[i]], 0
            for state in range(2 * cell + 1, 2 * bottom - 1, -1):
                if region.possible[state]:
                    cost = at.cost[i]
                    if state // 2 == cell:
                        cost = cost_at_cutoff(region, at, region.multipliers, i, state)
                    saving = at.saving[state * states.types + region.type[i]]
                    if at.loose_value[state] + cost - saving <= most:
                        allowed = 1
                        break
            region.allowed[region.candidate[i]] = allowed


@compiled
def narrow(region: Region, lowest: Ints, highest: Ints) -> bool:
    """Propagate, and lay out what is left. Returns whether anything is.

    `lowest` and `highest` are room for each project's extreme cutoffs.
    """
    pairs = region.pairs
    for e in range(region.entries - 1, -1, -1):
        region.first[pairs.student[region.pair[e]]] = e
    region.first[pairs.students] = region.entries
    changed = 1
    while changed:
        if not _cutoff_ranges(region, lowest, highest):
            return False
        changed = 0
        for s in range(pairs.students):
            outcome = _narrow_student(region, s, lowest, highest)
            if outcome < 0:
                return False
            changed += outcome
        changed += _narrow_states(region)
    _drop_idle_entries(region, lowest, highest)
    _lay_out(region)
    return True


def _cutoff_ranges(region: Region, lowest: Ints, highest: Ints) -> bool:
    states = region.pairs.states
    for p in range(states.projects):
        highest[p] = -1
        for state in range(2 * states.levels):
            if region.possible[2 * p * states.levels + state]:
                if highest[p] < 0:
                    lowest[p] = state // 2
                highest[p] = state // 2
        if highest[p] < 0:
            return False
    return True


def _narrow_student(region: Region, s: int, lowest: Ints, highest: Ints) -> int:
    """Returns whether a project lost a state, or -1 if the student has no place left."""
    pairs, levels = region.pairs, region.pairs.states.levels
    start, end = region.first[s], region.first[s + 1]
    reach, options, best = pairs.rank[region.pair[end - 1]], 0, 0
    for e in range(start, end):
        pair = region.pair[e]
        p, level = pairs.project[pair], pairs.level[pair]
        if level < lowest[p] or pairs.rank[pair] > reach:
            region.allowed[e] = 0
        if pairs.forbids and level > highest[p]:
            reach = min(reach, pairs.rank[pair])
        if region.allowed[e]:
            best = best if options else pair
            options += 1
    if not options:
        return -1
    changed = 0
    p = pairs.project[best]
    if options == 1 and pairs.level[best] < highest[p]:
        changed = 1
        for state in range(2 * pairs.level[best] + 2, 2 * levels):
            region.possible[2 * p * levels + state] = 0
    for e in range(start, end if pairs.forbids else start):
        pair = region.pair[e]
        if pairs.rank[pair] >= pairs.rank[best]:
            break
        p = pairs.project[pair]
        if pairs.level[pair] > lowest[p]:
            changed = 1
            for state in range(2 * pairs.level[pair]):
                region.possible[2 * p * levels + state] = 0
    return changed


def _narrow_states(region: Region) -> int:
    """Delete the states that have too few candidates, and count them."""
    pairs, states, count = region.pairs, region.pairs.states, region.cell_start
    for cell in range(states.projects * states.levels):
        count[cell] = 0
    for e in range(region.entries):
        pair = region.pair[e]
        count[pairs.project[pair] * states.levels + pairs.level[pair]] += region.allowed[e]
    deleted = 0
    for p in range(states.projects):
        eligible = 0
        for cell in range((p + 1) * states.levels - 1, p * states.levels - 1, -1):
            eligible += count[cell]
            for state in range(2 * cell, 2 * cell + 2):
                if eligible < states.need[state] or states.tight[state] > count[cell]:
                    deleted += region.possible[state]
                    region.possible[state] = 0
    return deleted


def _drop_idle_entries(region: Region, lowest: Ints, may_be_free: Ints) -> None:
    """Keep the entries that may be seated or may be a wish with a claim, and their multipliers."""
    pairs, states, multipliers = region.pairs, region.pairs.states, region.multipliers
    for p in range(states.projects):
        may_be_free[p] = 0
        for cell in range(p * states.levels, (p + 1) * states.levels):
            may_be_free[p] |= region.possible[2 * cell]
    kept, region.undecided = 0, 0
    for s in range(pairs.students):
        start, end, worst, options = region.first[s], region.first[s + 1], 0, 0
        region.first[s] = kept
        for e in range(start, end):
            if region.allowed[e]:
                worst = pairs.rank[region.pair[e]]
                options += 1
        region.undecided += options if options > 1 else 0
        for e in range(start, end):
            pair = region.pair[e]
            p, may_wish = pairs.project[pair], pairs.rank[pair] < worst
            guarantee = multipliers[region.guarantees + e] if pairs.forbids else 0.0
            toll = multipliers[region.tolls + e] if pairs.counts else 0.0
            if not may_wish:
                # Every seat that is left earns these, so they become part of the seat's multiplier.
                multipliers[s] += guarantee + toll
            above = may_wish and pairs.level[pair] > lowest[p]
            claims = above or (pairs.counts and may_wish and may_be_free[p] > 0)
            if claims or region.allowed[e]:
                region.pair[kept], region.allowed[kept] = pair, region.allowed[e]
                claims = claims and pairs.level[pair] > 0
                if pairs.forbids:
                    multipliers[region.guarantees + kept] = guarantee if above else 0.0
                    region.upper[region.guarantees + kept] = BARRED if above else 0.0
                if pairs.counts:
                    multipliers[region.tolls + kept] = toll if claims else 0.0
                    region.upper[region.tolls + kept] = region.weight if claims else 0.0
                kept += 1
    region.first[pairs.students] = region.entries = kept
    tolls = region.guarantees + (kept if pairs.forbids else 0)
    for e in range(kept if pairs.counts else 0):
        # A snapshot rounds a toll, perhaps upwards.
        multipliers[tolls + e] = min(multipliers[region.tolls + e], region.weight)
        region.upper[tolls + e] = region.upper[region.tolls + e]
    region.tolls, region.size = tolls, tolls + (kept if pairs.counts else 0)


def _lay_out(region: Region) -> None:
    """Sort the candidates by cell. `cell_start` comes in holding the number in each."""
    pairs, states = region.pairs, region.pairs.states
    cells = states.projects * states.levels
    for cell in range(1, cells):
        region.cell_start[cell] += region.cell_start[cell - 1]
    region.cell_start[cells] = region.cell_start[cells - 1]
    for s in range(pairs.students):
        start = region.first[s]
        while start < region.first[s + 1]:
            end, rank = start + 1, pairs.rank[region.pair[start]]
            while end < region.first[s + 1] and pairs.rank[region.pair[end]] == rank:
                end += 1
            for e in range(start, end):
                pair = region.pair[e]
                cell = pairs.project[pair] * states.levels + pairs.level[pair]
                region.cell[e], region.tie_end[e] = cell, end
                if region.allowed[e]:
                    region.cell_start[cell] -= 1
                    i = region.cell_start[cell]
                    region.candidate[i], region.student[i], region.tie_start[i] = e, s, start
                    region.type[i], region.cost[i] = pairs.type[pair], pairs.cost[pair]
            start = end
