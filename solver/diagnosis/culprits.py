"""Few restrictions without which a run has an allocation. Every set has been solved for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from solver.diagnosis.restrictions import HostLimit, Restriction, lifted
from solver.diagnosis.trials import Trials
from solver.model.settings import Settings

TIME_SHARE = 0.5
TRIAL_SHARE = 0.25
MOST_TRIALS = 60
MOST_SINGLES = 12
RAISES = (1, 2, 3, 4, 6, 8, 12, 16)


@dataclass(frozen=True)
class Culprits:
    """`settings` has an allocation: it lifts `members`, hosts' limits by `extra` if that is set."""

    members: tuple[Restriction, ...]
    extra: int | None
    settings: Settings


def find_culprits(trials: Trials, settings: Settings) -> list[Culprits]:
    """For settings with no allocation: a set of each kind that is enough, or else a mixed one."""
    return _Search(trials, settings).run()


class _Search:
    def __init__(self, trials: Trials, settings: Settings) -> None:
        self.trials, self.settings = trials, settings
        self.reserve = trials.run.remaining * (1 - TIME_SHARE)
        self.verdicts: dict[tuple[frozenset[Restriction], int | None], bool] = {}

    def run(self) -> list[Culprits]:
        every = self.trials.restrictions
        kinds: dict[type, list[Restriction]] = {}
        for restriction in every:
            kinds.setdefault(type(restriction), []).append(restriction)
        enough = [members for members in kinds.values() if self.works(members)]
        if not enough and self.works(every):
            enough = [every]
        if not enough and self.trials.rule.forbids:
            # Under a rule, lifting one can work where lifting all does not.
            enough = [[one] for one in every[:MOST_SINGLES] if self.works([one])][:1]
        return [self.least_raise(self.shrink(members)) for members in enough]

    def variant(self, chosen: Sequence[Restriction], extra: int | None) -> Settings:
        what_if = lifted(self.trials.instance, self.settings.what_if, chosen, extra)
        return replace(self.settings, what_if=what_if)

    def works(self, chosen: Sequence[Restriction], extra: int | None = None) -> bool:
        """True only if an allocation was found."""
        if (key := (frozenset(chosen), extra)) not in self.verdicts:
            left = self.trials.run.remaining
            if not chosen or left <= self.reserve or len(self.verdicts) >= MOST_TRIALS:
                return False
            share = TRIAL_SHARE * (1 - self.reserve / left)
            result = self.trials.solve(self.variant(chosen, extra), (), share)
            self.verdicts[key] = result.assignment is not None
        return self.verdicts[key]

    def shrink(self, members: list[Restriction]) -> list[Restriction]:
        """Put back ever smaller runs of members, as long as an allocation is still found."""
        step = len(members)
        while step > 1:
            step, start = (step + 1) // 2, 0
            while start < len(members):
                if self.works(rest := members[:start] + members[start + step :]):
                    members = rest
                else:
                    start += step
        return members

    def least_raise(self, members: list[Restriction]) -> Culprits:
        gap = max((m.ample - m.amount for m in members if isinstance(m, HostLimit)), default=0)
        extra = next((n for n in RAISES if n < gap and self.works(members, n)), None)
        return Culprits(tuple(members), extra, self.variant(members, extra))
