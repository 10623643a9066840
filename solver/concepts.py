"""Fairness rules, objectives and the named concepts, as data with their plain-language labels."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from solver.errors import InputError
from solver.translation import gettext as _
from solver.translation import pgettext
from solver.values import field_problems, not_a_list, not_true_or_false, show, suggestion


@dataclass(frozen=True)
class Term:
    """A rule, metric or objective. Lower values are better unless `maximise` is set.

    `mention` is an objective's label inside a sentence, where not every language drops the capital.
    """

    key: str
    label: str
    help: str
    maximise: bool = False
    mention: str = ""


def _by_key(*terms: Term) -> dict[str, Term]:
    return {term.key: term for term in terms}


RULES = _by_key(
    Term(
        "stable",
        _("No student is turned away by a project with a free seat or a lower-scored member"),
        _("The strongest guarantee. Minimum sizes and quotas can make it impossible."),
    ),
    Term(
        "envy-free",
        _("No student loses a place to a lower-scored student"),
        _("A popular project may keep a seat empty so that another reaches its minimum."),
    ),
    Term(
        "within-type-envy-free",
        _("No student loses a place to a lower-scored student of the same type"),
        _("A quota may give a seat to a lower-scored student of another type."),
    ),
    Term(
        "type-scores",
        _("Stable once each project adds a bonus to each type"),
        _("No wanted seat stays empty, and within a type the higher score wins."),
    ),
    Term(
        "equal-type-scores",
        _("Stable once each type gets one bonus, the same at every project"),
        _("Easy to announce: so many extra points for each type, then the higher score wins."),
    ),
    Term(
        "reserved-seats",
        _("Stable with seats reserved for types"),
        _(
            "A project's minimum for a type is a reserve: that type has first claim on those "
            "seats, and others may take the ones that it does not want."
        ),
    ),
    Term("none", _("No fairness rule"), _("Only sizes, quotas and the objectives decide.")),
)
BONUS_RULES = ("type-scores", "equal-type-scores")

METRICS = _by_key(
    Term(
        "unplaced",
        _("Unplaced students"),
        _("Students with no project."),
        mention=pgettext("in a sentence", "unplaced students"),
    ),
    Term(
        "total_rank",
        _("Total rank"),
        _("The placed students' ranks added up: 1 for a first choice, 2 for a second, and so on."),
        mention=pgettext("in a sentence", "total rank"),
    ),
    Term(
        "open_slot_blockings",
        _("Wishes for a free seat"),
        _("Times that a student would rather be at a project that has a free seat."),
        mention=pgettext("in a sentence", "wishes for a free seat"),
    ),
    Term(
        "envy_pairs",
        _("Envy pairs"),
        _(
            "Times that a student would rather have the seat of someone whom that project scored "
            "lower."
        ),
        mention=pgettext("in a sentence", "envy pairs"),
    ),
    Term(
        "within_type_envy_pairs",
        _("Envy pairs within a type"),
        _("Envy pairs in which both students are of the same type."),
        mention=pgettext("in a sentence", "envy pairs within a type"),
    ),
    Term(
        "envy_intensity",
        _("Envy intensity"),
        _("The score differences of all envy pairs added up."),
        mention=pgettext("in a sentence", "envy intensity"),
    ),
    Term(
        "blocking_pairs",
        _("Blocking pairs"),
        _(
            "Times that a student would rather be at a project that has a free seat or a "
            "lower-scored member."
        ),
        mention=pgettext("in a sentence", "blocking pairs"),
    ),
    Term(
        "deficiency",
        _("Deficiency"),
        _(
            "Blocking pairs, each weighted by the project's seats that are free or held by "
            "lower-scored students."
        ),
        mention=pgettext("in a sentence", "deficiency"),
    ),
    Term(
        "quota_violation",
        _("Quota misses"),
        _("Students short of a minimum or over a maximum, added up over sizes and quotas."),
        mention=pgettext("in a sentence", "quota misses"),
    ),
    Term(
        "worst_rank",
        _("Worst rank"),
        _("The lowest choice that any placed student gets."),
        mention=pgettext("in a sentence", "worst rank"),
    ),
    Term(
        "max_envy",
        _("Largest envy"),
        _("The largest score difference in any one envy pair."),
        mention=pgettext("in a sentence", "largest envy"),
    ),
    Term(
        "total_score",
        _("Total score"),
        _("The scores that the projects gave their own members, added up. Higher is better."),
        mention=pgettext("in a sentence", "total score"),
        maximise=True,
    ),
    Term(
        "size_spread",
        _("Spread of team sizes"),
        _("The largest team's size less the smallest's."),
        mention=pgettext("in a sentence", "spread of team sizes"),
    ),
)

OBJECTIVES = METRICS | _by_key(
    Term(
        "bonus_total",
        _("Total bonus"),
        _("The types' bonuses added up."),
        mention=pgettext("in a sentence", "total bonus"),
    ),
    Term(
        "moves",
        _("Students moved"),
        _("Students whose place differs from a given allocation."),
        mention=pgettext("in a sentence", "students moved"),
    ),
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
            raise InputError(not_a_list("objectives", self.objectives))
        object.__setattr__(self, "objectives", tuple(self.objectives))
        problems = unknown_key("rule", self.rule, RULES)
        for position, key in enumerate(self.objectives):
            problems += unknown_key("objective", key, OBJECTIVES)
            if isinstance(key, str) and key in self.objectives[:position]:
                problems.append(_("The objective %(key)s is listed twice.") % {"key": show(key)})
        if not isinstance(self.soft_quotas, bool):
            problems.append(not_true_or_false('"soft_quotas"', self.soft_quotas))
        if problems:
            raise InputError(problems)

    @property
    def label(self) -> str:
        rule = RULES[self.rule].label
        if not self.objectives:
            return (
                _("%(rule)s; quotas may be missed") % {"rule": rule} if self.soft_quotas else rule
            )
        goals = reduce(_then, (OBJECTIVES[key].mention for key in self.objectives))
        words = {"rule": rule, "objectives": goals}
        if self.soft_quotas:
            return _("%(rule)s; quotas may be missed; best by %(objectives)s") % words
        return _("%(rule)s; best by %(objectives)s") % words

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


def _then(first: str, second: str) -> str:
    # Translators: objectives in order, such as "unplaced students, then total rank".
    return _("%(first)s, then %(second)s") % {"first": first, "second": second}


def unknown_key(kind: str, key: object, known: Mapping[str, object]) -> list[str]:
    if isinstance(key, str) and key in known:
        return []
    words = {"key": show(key), "keys": ", ".join(known)}
    unknown = {
        "rule": _("Unknown rule %(key)s.") % words,
        "objective": _("Unknown objective %(key)s.") % words,
        "concept": _("Unknown concept %(key)s.") % words,
        "engine": _("Unknown engine %(key)s.") % words,
    }
    return [unknown[kind] + suggestion(key, known) + " " + _("Choose from %(keys)s.") % words]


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
        _("Stable"),
        _(
            "No student is turned away by a project with a free seat or a lower-scored member. "
            "Try this first; minimum sizes and quotas can make it impossible."
        ),
        "MinRank-Stable",
        _concept("stable", "unplaced"),
    ),
    Preset(
        "min-deficiency",
        _("Nearly stable, mildest exceptions"),
        _(
            "Meets the quotas and departs from stability as little as it can, counting it worse "
            "to turn away a student who outscores much of the team."
        ),
        "Minimum deficiency",
        _concept("none", "deficiency unplaced"),
    ),
    Preset(
        "almost-stable",
        _("Nearly stable, fewest exceptions"),
        _(
            "Meets the quotas with the fewest cases of a student turned away by a project with a "
            "free seat or a lower-scored member."
        ),
        "Almost stable",
        _concept("none", "blocking_pairs unplaced"),
    ),
    Preset(
        "minrank-ef",
        _("Envy-free"),
        _(
            "No student loses a place to a lower-scored student. Wanted seats may stay empty, and "
            "students can be left unplaced even so."
        ),
        "MinRank-EF",
        _concept("envy-free", "unplaced"),
    ),
    Preset(
        "minosb-ef",
        _("Envy-free, fewest wanted seats empty"),
        _(
            "No student loses a place to a lower-scored student, with the fewest wishes for a seat "
            "that stays empty. Students can be left unplaced even so."
        ),
        "MinOSB-EF",
        _concept("envy-free", "unplaced open_slot_blockings"),
    ),
    Preset(
        "minrank-mine-cwtefm",
        _("Fair within types, fewest envies"),
        _(
            "No student loses a place to a lower-scored student of the same type. Across types it "
            "happens as seldom as possible."
        ),
        "MinRank-Min#E-CWTEFM",
        _concept("within-type-envy-free", "unplaced envy_pairs"),
    ),
    Preset(
        "minrank-minei-cwtefm",
        _("Fair within types, mildest envy"),
        _(
            "No student loses a place to a lower-scored student of the same type. Across types the "
            "score differences are as small as possible in total."
        ),
        "MinRank-MinEI-CWTEFM",
        _concept("within-type-envy-free", "unplaced envy_intensity"),
    ),
    Preset(
        "minosb-mine-cwtefm",
        _("Fair within types, fewest envies, fewest wanted seats empty"),
        _(
            "No student loses a place to a lower-scored student of the same type, and seldom "
            "across types. Filling wanted seats comes before the students' ranks."
        ),
        "MinOSB-Min#E-CWTEFM",
        _concept("within-type-envy-free", "unplaced envy_pairs open_slot_blockings"),
    ),
    Preset(
        "minosb-minei-cwtefm",
        _("Fair within types, mildest envy, fewest wanted seats empty"),
        _(
            "No student loses a place to a lower-scored student of the same type, and only "
            "narrowly across types. Filling wanted seats comes before the students' ranks."
        ),
        "MinOSB-MinEI-CWTEFM",
        _concept("within-type-envy-free", "unplaced envy_intensity open_slot_blockings"),
    ),
    Preset(
        "min-envy",
        _("Fewest envies"),
        _(
            "Places as many students as the quotas allow, with the fewest cases of a student "
            "losing a place to a lower-scored one of any type."
        ),
        "Min#E",
        _concept("none", "unplaced envy_pairs"),
    ),
    Preset(
        "min-envy-intensity",
        _("Mildest envy"),
        _(
            "Places as many students as the quotas allow. Where a student loses a place to a "
            "lower-scored one, the score differences are as small as possible in total."
        ),
        "MinEI",
        _concept("none", "unplaced envy_intensity"),
    ),
    Preset(
        "type-scores",
        _("Stable with bonuses per project"),
        _(
            "Each project adds a bonus to the scores of each type, and the allocation is stable "
            "under those scores. The solver finds the bonuses unless you fix them."
        ),
        "Stable with type-specific scores",
        _concept("type-scores", "unplaced"),
    ),
    Preset(
        "equal-type-scores",
        _("Stable with one bonus per type"),
        _(
            "Each type gets the same bonus at every project, as small as possible. Suits selecting "
            "exact numbers of each type from more applicants than seats."
        ),
        "Stable with equal type-specific scores",
        _concept("equal-type-scores", "unplaced bonus_total"),
    ),
    Preset(
        "reserved-seats",
        _("Stable with reserved seats"),
        _(
            "A project's minimum for a type gives that type first claim on so many seats. Others "
            "may take the ones that it does not want, so the minimum can be missed."
        ),
        "Stable with reserved seats",
        _concept("reserved-seats", "unplaced"),
    ),
    Preset(
        "stable-soft-quotas",
        _("Stable, quotas as far as possible"),
        _(
            "Keeps stability and each project's maximum, and misses the minima and quotas by as "
            "little as it can. It always exists."
        ),
        "Stable with soft quotas",
        _concept("stable", "quota_violation unplaced", soft=True),
    ),
    Preset(
        "ef-soft-quotas",
        _("Envy-free, quotas as far as possible"),
        _(
            "No student loses a place to a lower-scored student. Places as many as it can, then "
            "misses the minima and quotas by as little as it can. It always exists."
        ),
        "Envy-free with soft quotas",
        _concept("envy-free", "unplaced quota_violation", soft=True),
    ),
    Preset(
        "deferred-acceptance",
        _("Deferred acceptance"),
        _(
            "The classic procedure, for reference: students apply in order and projects keep their "
            "best applicants. It ignores minima and quotas. No student gains by a false ranking."
        ),
        "Student-proposing Gale-Shapley",
        None,
        strategy_proof=True,
    ),
    Preset(
        "deferred-acceptance-projects",
        _("Deferred acceptance, projects propose"),
        _(
            "For reference: projects make offers in order of score and students keep their best "
            "offer. It favours the projects and ignores minima and quotas."
        ),
        "Project-proposing Gale-Shapley",
        None,
    ),
    Preset(
        "boston",
        _("First choices first"),
        _(
            "For reference: first choices are settled for good, then second choices, and so on. It "
            "ignores minima and quotas, and rewards tactical rankings."
        ),
        "Boston mechanism",
        None,
    ),
)
CONCEPTS = {preset.key: preset for preset in _PRESETS}
