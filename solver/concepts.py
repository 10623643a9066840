"""Fairness rules, objectives and the named concepts, as data with their plain-language labels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solver.errors import InputError
from solver.values import field_problems, show, suggestion


@dataclass(frozen=True)
class Term:
    """A rule, metric or objective. Lower values are better unless `maximise` is set."""

    key: str
    label: str
    help: str
    maximise: bool = False


def _by_key(*terms: Term) -> dict[str, Term]:
    return {term.key: term for term in terms}


RULES = _by_key(
    Term(
        "stable",
        "No student is turned away by a project with a free seat or a lower-scored member",
        "The strongest guarantee. Minimum sizes and quotas can make it impossible.",
    ),
    Term(
        "envy-free",
        "No student loses a place to a lower-scored student",
        "A popular project may keep a seat empty so that another reaches its minimum.",
    ),
    Term(
        "within-type-envy-free",
        "No student loses a place to a lower-scored student of the same type",
        "A quota may give a seat to a lower-scored student of another type.",
    ),
    Term(
        "type-scores",
        "Stable once each project adds a bonus to each type",
        "No wanted seat stays empty, and within a type the higher score wins.",
    ),
    Term(
        "equal-type-scores",
        "Stable once each type gets one bonus, the same at every project",
        "Easy to announce: so many extra points for each type, then the higher score wins.",
    ),
    Term(
        "reserved-seats",
        "Stable with seats reserved for types",
        "A project's minimum for a type is a reserve: that type has first claim on those "
        "seats, and others may take the ones that it does not want.",
    ),
    Term("none", "No fairness rule", "Only sizes, quotas and the objectives decide."),
)
BONUS_RULES = ("type-scores", "equal-type-scores")

METRICS = _by_key(
    Term("unplaced", "Unplaced students", "Students with no project."),
    Term(
        "total_rank",
        "Total rank",
        "The placed students' ranks added up: 1 for a first choice, 2 for a second, and so on.",
    ),
    Term(
        "open_slot_blockings",
        "Wishes for a free seat",
        "Times that a student would rather be at a project that has a free seat.",
    ),
    Term(
        "envy_pairs",
        "Envy pairs",
        "Times that a student would rather have the seat of someone whom that project scored "
        "lower.",
    ),
    Term(
        "within_type_envy_pairs",
        "Envy pairs within a type",
        "Envy pairs in which both students are of the same type.",
    ),
    Term("envy_intensity", "Envy intensity", "The score differences of all envy pairs added up."),
    Term(
        "blocking_pairs",
        "Blocking pairs",
        "Times that a student would rather be at a project that has a free seat or a "
        "lower-scored member.",
    ),
    Term(
        "deficiency",
        "Deficiency",
        "Blocking pairs, each weighted by the project's seats that are free or held by "
        "lower-scored students.",
    ),
    Term(
        "quota_violation",
        "Quota misses",
        "Students short of a minimum or over a maximum, added up over sizes and quotas.",
    ),
    Term("worst_rank", "Worst rank", "The lowest choice that any placed student gets."),
    Term("max_envy", "Largest envy", "The largest score difference in any one envy pair."),
    Term(
        "total_score",
        "Total score",
        "The scores that the projects gave their own members, added up. Higher is better.",
        maximise=True,
    ),
    Term("size_spread", "Spread of team sizes", "The largest team's size less the smallest's."),
)

OBJECTIVES = METRICS | _by_key(
    Term("bonus_total", "Total bonus", "The types' bonuses added up."),
    Term("moves", "Students moved", "Students whose place differs from a given allocation."),
)


@dataclass(frozen=True)
class Concept:
    """A fairness rule, and objectives that are each optimised without worsening those before.

    With `soft_quotas`, each project's maximum is the only hard bound.
    """

    rule: str
    objectives: tuple[str, ...]
    soft_quotas: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.objectives, list | tuple):
            raise InputError(f'"objectives" must be a list, not {show(self.objectives)}.')
        object.__setattr__(self, "objectives", tuple(self.objectives))
        problems = unknown_key("rule", self.rule, RULES)
        for position, key in enumerate(self.objectives):
            problems += unknown_key("objective", key, OBJECTIVES)
            if isinstance(key, str) and key in self.objectives[:position]:
                problems.append(f"The objective {show(key)} is listed twice.")
        if not isinstance(self.soft_quotas, bool):
            problems.append(f'"soft_quotas" must be true or false, not {show(self.soft_quotas)}.')
        if problems:
            raise InputError(problems)

    @property
    def label(self) -> str:
        goals = ", then ".join(OBJECTIVES[key].label.lower() for key in self.objectives)
        soft = "; quotas may be missed" if self.soft_quotas else ""
        return RULES[self.rule].label + soft + (f"; best by {goals}" if goals else "")

    def to_dict(self) -> dict[str, Any]:
        return {
            "rule": self.rule,
            "objectives": list(self.objectives),
            "soft_quotas": self.soft_quotas,
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Concept":
        required = ("rule", "objectives")
        if problems := field_problems(data, '"concept"', (*required, "soft_quotas"), required):
            raise InputError(problems)
        return cls(**data)


def unknown_key(word: str, key: object, known: Mapping[str, object]) -> list[str]:
    if isinstance(key, str) and key in known:
        return []
    return [f"Unknown {word} {show(key)}.{suggestion(key, known)} Choose from {', '.join(known)}."]


@dataclass(frozen=True)
class Preset:
    """A named concept, or a mechanism (whose `concept` is None)."""

    key: str
    label: str
    help: str
    paper_name: str
    concept: Concept | None
    strategy_proof: bool = False

    @property
    def is_mechanism(self) -> bool:
        return self.concept is None


def _concept(rule: str, objectives: str, *, soft: bool = False) -> Concept:
    return Concept(rule, (*objectives.split(), "total_rank"), soft)


_PRESETS = (
    Preset(
        "minrank-stable",
        "Stable",
        "No student is turned away by a project with a free seat or a lower-scored member. "
        "Try this first; minimum sizes and quotas can make it impossible.",
        "MinRank-Stable",
        _concept("stable", "unplaced"),
    ),
    Preset(
        "min-deficiency",
        "Nearly stable, mildest exceptions",
        "Meets the quotas and departs from stability as little as it can, counting it worse "
        "to turn away a student who outscores much of the team.",
        "Minimum deficiency",
        _concept("none", "deficiency unplaced"),
    ),
    Preset(
        "almost-stable",
        "Nearly stable, fewest exceptions",
        "Meets the quotas with the fewest cases of a student turned away by a project with a "
        "free seat or a lower-scored member.",
        "Almost stable",
        _concept("none", "blocking_pairs unplaced"),
    ),
    Preset(
        "minrank-ef",
        "Envy-free",
        "No student loses a place to a lower-scored student. Wanted seats may stay empty, and "
        "students can be left unplaced even so.",
        "MinRank-EF",
        _concept("envy-free", "unplaced"),
    ),
    Preset(
        "minosb-ef",
        "Envy-free, fewest wanted seats empty",
        "No student loses a place to a lower-scored student, with the fewest wishes for a seat "
        "that stays empty. Students can be left unplaced even so.",
        "MinOSB-EF",
        _concept("envy-free", "unplaced open_slot_blockings"),
    ),
    Preset(
        "minrank-mine-cwtefm",
        "Fair within types, fewest envies",
        "No student loses a place to a lower-scored student of the same type. Across types it "
        "happens as seldom as possible.",
        "MinRank-Min#E-CWTEFM",
        _concept("within-type-envy-free", "unplaced envy_pairs"),
    ),
    Preset(
        "minrank-minei-cwtefm",
        "Fair within types, mildest envy",
        "No student loses a place to a lower-scored student of the same type. Across types the "
        "score differences are as small as possible in total.",
        "MinRank-MinEI-CWTEFM",
        _concept("within-type-envy-free", "unplaced envy_intensity"),
    ),
    Preset(
        "minosb-mine-cwtefm",
        "Fair within types, fewest envies, fewest wanted seats empty",
        "No student loses a place to a lower-scored student of the same type, and seldom across "
        "types. Filling wanted seats comes before the students' ranks.",
        "MinOSB-Min#E-CWTEFM",
        _concept("within-type-envy-free", "unplaced envy_pairs open_slot_blockings"),
    ),
    Preset(
        "minosb-minei-cwtefm",
        "Fair within types, mildest envy, fewest wanted seats empty",
        "No student loses a place to a lower-scored student of the same type, and only narrowly "
        "across types. Filling wanted seats comes before the students' ranks.",
        "MinOSB-MinEI-CWTEFM",
        _concept("within-type-envy-free", "unplaced envy_intensity open_slot_blockings"),
    ),
    Preset(
        "min-envy",
        "Fewest envies",
        "Places as many students as the quotas allow, with the fewest cases of a student losing "
        "a place to a lower-scored one of any type.",
        "Min#E",
        _concept("none", "unplaced envy_pairs"),
    ),
    Preset(
        "min-envy-intensity",
        "Mildest envy",
        "Places as many students as the quotas allow. Where a student loses a place to a "
        "lower-scored one, the score differences are as small as possible in total.",
        "MinEI",
        _concept("none", "unplaced envy_intensity"),
    ),
    Preset(
        "type-scores",
        "Stable with bonuses per project",
        "Each project adds a bonus to the scores of each type, and the allocation is stable "
        "under those scores. The solver finds the bonuses unless you fix them.",
        "Stable with type-specific scores",
        _concept("type-scores", "unplaced"),
    ),
    Preset(
        "equal-type-scores",
        "Stable with one bonus per type",
        "Each type gets the same bonus at every project, as small as possible. Suits selecting "
        "exact numbers of each type from more applicants than seats.",
        "Stable with equal type-specific scores",
        _concept("equal-type-scores", "unplaced bonus_total"),
    ),
    Preset(
        "reserved-seats",
        "Stable with reserved seats",
        "A project's minimum for a type gives that type first claim on so many seats. Others "
        "may take the ones that it does not want, so the minimum can be missed.",
        "Stable with reserved seats",
        _concept("reserved-seats", "unplaced"),
    ),
    Preset(
        "stable-soft-quotas",
        "Stable, quotas as far as possible",
        "Keeps stability and each project's maximum, and misses the minima and quotas by as "
        "little as it can. It always exists.",
        "Stable with soft quotas",
        _concept("stable", "quota_violation unplaced", soft=True),
    ),
    Preset(
        "ef-soft-quotas",
        "Envy-free, quotas as far as possible",
        "No student loses a place to a lower-scored student. Places as many as it can, then "
        "misses the minima and quotas by as little as it can. It always exists.",
        "Envy-free with soft quotas",
        _concept("envy-free", "unplaced quota_violation", soft=True),
    ),
    Preset(
        "deferred-acceptance",
        "Deferred acceptance",
        "The classic procedure, for reference: students apply in order and projects keep their "
        "best applicants. It ignores minima and quotas. No student gains by a false ranking.",
        "Student-proposing Gale-Shapley",
        None,
        strategy_proof=True,
    ),
    Preset(
        "deferred-acceptance-projects",
        "Deferred acceptance, projects propose",
        "For reference: projects make offers in order of score and students keep their best "
        "offer. It favours the projects and ignores minima and quotas.",
        "Project-proposing Gale-Shapley",
        None,
    ),
    Preset(
        "boston",
        "First choices first",
        "For reference: first choices are settled for good, then second choices, and so on. It "
        "ignores minima and quotas, and rewards tactical rankings.",
        "Boston mechanism",
        None,
    ),
)
CONCEPTS = {preset.key: preset for preset in _PRESETS}
