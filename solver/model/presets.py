"""The named concepts and mechanisms, with their plain-language labels."""

from dataclasses import dataclass

from solver.model.concepts import Concept
from solver.translation import gettext as _


@dataclass(frozen=True)
class Mechanism:
    """A form of deferred acceptance, and the rule that its outcome obeys."""

    rule: str
    stage: str
    projects_propose: bool = False
    rank_first: bool = False
    """Whether a project puts those who rank it higher first, whatever their scores."""


@dataclass(frozen=True)
class Preset:
    """A named concept, or a mechanism (whose `concept` is None)."""

    key: str
    label: str
    help: str
    paper_name: str
    concept: Concept | None
    strategy_proof: bool = False
    mechanism: Mechanism | None = None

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
            "little as it can. Only groups, separations or limits over several projects can make "
            "it impossible."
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
        "fair-within-quotas",
        _("Fair within quotas"),
        _(
            "No student loses a place to a lower-scored student, unless the project's own minimum "
            "or quotas need that student. Suits quotas on several attributes."
        ),
        "Envy-free (Yokoi)",
        _concept("justified-envy-free", "unplaced envy_pairs"),
    ),
    Preset(
        "least-rank",
        _("Least total rank"),
        _("Places as many students as it can, at the best average choice. It ignores the scores."),
        "Minimum cost",
        _concept("none", "unplaced"),
    ),
    Preset(
        "most-first-choices",
        _("Most first choices"),
        _(
            "Places as many students as it can, with the most first choices, then the most second "
            "choices, and so on. A few may get a low choice. It ignores the scores."
        ),
        "Greedy",
        Concept("none", ("unplaced", "greedy_profile")),
    ),
    Preset(
        "fewest-low-choices",
        _("Fewest low choices"),
        _(
            "Places as many students as it can, with the fewest at the last rank, then at the one "
            "before, and so on. It ignores the scores."
        ),
        "Generous",
        Concept("none", ("unplaced", "generous_profile")),
    ),
    Preset(
        "deferred-acceptance",
        _("Deferred acceptance"),
        _(
            "The classic procedure, for reference: students apply in order and projects keep their "
            "best applicants. It ignores minima and quotas. As a rule, no student gains by a false "
            "ranking."
        ),
        "Student-proposing Gale-Shapley",
        None,
        strategy_proof=True,
        mechanism=Mechanism("stable", _("Running deferred acceptance")),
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
        mechanism=Mechanism(
            "stable", _("Running deferred acceptance, projects propose"), projects_propose=True
        ),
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
        mechanism=Mechanism("none", _("Running first choices first"), rank_first=True),
    ),
)
CONCEPTS = {preset.key: preset for preset in _PRESETS}
