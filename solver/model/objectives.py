"""Fairness rules, metrics and objectives, with their plain-language labels."""

from dataclasses import dataclass

from solver.translation import gettext as _
from solver.translation import pgettext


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
