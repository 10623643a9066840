"""A smallest set of requirements that cannot hold together.

Every allocation that obeys the rule misses some requirement of every conflict. So a conflict is
smallest once no smaller set has a member in common with what each known allocation misses.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from solver.diagnosis.requirements import Requirement
from solver.diagnosis.trials import Trials, excused_by_bounds
from solver.model.rules import Rule

TIME_SHARE = 0.6
TRIAL_SHARE = 0.2
# Proving that no smaller conflict exists can take exponentially many steps, and tells little.
MOST_TRIALS = 40
MOST_BRANCHES = 20_000


@dataclass(frozen=True)
class Conflict:
    """Always proven. `irreducible`: every member is needed. `smallest`: no conflict has fewer."""

    members: tuple[Requirement, ...]
    irreducible: bool
    smallest: bool


def find_conflict(trials: Trials, rule: Rule) -> Conflict:
    """All the requirements together must be known to be impossible under the rule."""
    return _Search(trials, rule).run()


class _TooManyBranches(Exception):
    pass


class _Search:
    def __init__(self, trials: Trials, rule: Rule) -> None:
        self.trials, self.rule = trials, rule
        self.row = {requirement: row for row, requirement in enumerate(trials.requirements)}
        self.reserve = trials.run.remaining * (1 - TIME_SHARE)
        self.undecided: set[frozenset[Requirement]] = set()
        self.branches = 0

    def run(self) -> Conflict:
        members = self.trials.requirements
        # The rule and the constraints that no repair eases may conflict on their own.
        if not members or self.possible([]) is False:
            return Conflict((), True, True)
        if len(members) == 1:
            return Conflict(tuple(members), True, True)
        # The usual cause is one requirement alone, and every known allocation must miss it.
        suspects = [r for r in members if all(r in m for m in self.trials.missed(self.rule))]
        for suspect in sorted(suspects, key=lambda r: -r.amount)[:MOST_TRIALS]:
            if self.possible([suspect]) is False:
                return Conflict((suspect,), True, True)
        members, irreducible = self.shrink(self.grow())
        if excused_by_bounds(self.rule):
            # What an allocation misses then says nothing about the sets that it meets.
            return Conflict(tuple(members), False, False)
        for _ in range(MOST_TRIALS):
            try:
                smaller = self.hitting_set(self.trials.missed(self.rule), len(members) - 1)
            except _TooManyBranches:
                break
            if smaller is None:
                return Conflict(tuple(members), True, True)
            verdict = self.possible(smaller)
            if verdict is None:
                break
            if not verdict:
                members, irreducible = self.shrink(sorted(smaller, key=self.row.__getitem__))
        return Conflict(tuple(members), irreducible, False)

    def possible(self, kept: Sequence[Requirement]) -> bool | None:
        left = self.trials.run.remaining
        if left <= self.reserve or frozenset(kept) in self.undecided:
            return None
        verdict = self.trials.possible(kept, self.rule, TRIAL_SHARE * (1 - self.reserve / left))
        if verdict is None:
            self.undecided.add(frozenset(kept))
        return verdict

    def grow(self) -> list[Requirement]:
        """Gather what allocations miss until it is a conflict: usually far fewer than all."""
        every = self.trials.requirements
        while True:
            missed = frozenset().union(*self.trials.missed(self.rule))
            kept = [requirement for requirement in every if requirement in missed]
            verdict = self.possible(kept) if len(kept) < len(every) else None
            if verdict is not True:
                return every if verdict is None else kept

    def shrink(self, members: list[Requirement]) -> tuple[list[Requirement], bool]:
        """Leave out ever smaller runs of members, as long as the rest is proven to conflict."""
        step = len(members)
        while True:
            step = (step + 1) // 2
            start, irreducible = 0, True
            while start < len(members):
                rest = members[:start] + members[start + step :]
                verdict = self.possible(rest) if rest else True
                if verdict is False:
                    members = rest
                else:
                    start += step
                    irreducible &= verdict is True
            if step <= 1:
                return members, irreducible

    def hitting_set(
        self, sets: Sequence[frozenset[Requirement]], most: int
    ) -> list[Requirement] | None:
        """At most `most` requirements that include one of each set, or None if there are none."""
        if not sets:
            return []
        self.branches += 1
        if self.branches > MOST_BRANCHES or self.trials.run.remaining <= self.reserve:
            raise _TooManyBranches
        # Sets with nothing in common need a requirement each; those of one member leave no choice.
        sets = sorted(sets, key=len)
        covered: set[Requirement] = set()
        needed = 0
        for missed in sets:
            if covered.isdisjoint(missed):
                covered |= missed
                needed += 1
        if needed > most:
            return None
        if forced := {choice for missed in sets if len(missed) == 1 for choice in missed}:
            options = [sorted(forced, key=self.row.__getitem__)]
        else:
            options = [[choice] for choice in sorted(sets[0], key=self.row.__getitem__)]
        for chosen in options:
            rest = self.hitting_set([s for s in sets if s.isdisjoint(chosen)], most - len(chosen))
            if rest is not None:
                return chosen + rest
        return None
