"""The metrics and objectives, as data. docs/architecture.md says how to add one."""

from dataclasses import dataclass
from decimal import Decimal

from solver.model.terms import Complaint, Term
from solver.translation import gettext as _
from solver.translation import pgettext

Value = int | Decimal | tuple[int, ...]
"""An objective's value: a count, an amount of score, or a rank profile."""


@dataclass(frozen=True, kw_only=True)
class Objective(Term):
    """A figure of an allocation that is to be made as good as possible."""

    counts: Complaint = Complaint.NONE
    """If set, the figure is 0 exactly when nobody has one of these complaints."""
    in_score_units: bool = False
    """Whether it is a Decimal on the scale of the scores, and not a count."""
    needs_baseline: bool = False
    is_profile: bool = False
    """Whether its value is the rank profile: most first choices if `maximise`, or fewest last."""
    occasional: bool = False
    """Whether it needs hosts or a last resort, and so is worth showing only when it is not 0."""

    @property
    def sign(self) -> int:
        """The factor that makes lower better."""
        return -1 if self.maximise else 1


def _by_key(*objectives: Objective) -> dict[str, Objective]:
    return {objective.key: objective for objective in objectives}


METRICS = _by_key(
    Objective(
        "unplaced",
        _("Unplaced students"),
        _("Students with no project."),
        mention=pgettext("in a sentence", "unplaced students"),
    ),
    Objective(
        "total_rank",
        _("Total rank"),
        _("The placed students' ranks added up: 1 for a first choice, 2 for a second, and so on."),
        mention=pgettext("in a sentence", "total rank"),
    ),
    Objective(
        "open_slot_blockings",
        _("Wishes for a free seat"),
        _("Times that a student would rather be at a project that has a free seat."),
        mention=pgettext("in a sentence", "wishes for a free seat"),
        counts=Complaint.FREE_SEAT,
    ),
    Objective(
        "envy_pairs",
        _("Envy pairs"),
        _(
            "Times that a student would rather have the seat of someone whom that project scored "
            "lower."
        ),
        mention=pgettext("in a sentence", "envy pairs"),
        counts=Complaint.ENVY,
    ),
    Objective(
        "within_type_envy_pairs",
        _("Envy pairs within a type"),
        _("Envy pairs in which both students are of the same type."),
        mention=pgettext("in a sentence", "envy pairs within a type"),
        counts=Complaint.ENVY_WITHIN_TYPE,
    ),
    Objective(
        "justified_envy_pairs",
        _("Justified envy pairs"),
        _("Envy pairs in which an exchange would keep the project's own minimum and quotas."),
        mention=pgettext("in a sentence", "justified envy pairs"),
        counts=Complaint.JUSTIFIED_ENVY,
    ),
    Objective(
        "envy_intensity",
        _("Envy intensity"),
        _("The score differences of all envy pairs added up."),
        mention=pgettext("in a sentence", "envy intensity"),
        counts=Complaint.ENVY,
        in_score_units=True,
    ),
    Objective(
        "blocking_pairs",
        _("Blocking pairs"),
        _(
            "Times that a student would rather be at a project that has a free seat or a "
            "lower-scored member."
        ),
        mention=pgettext("in a sentence", "blocking pairs"),
        counts=Complaint.BLOCKING,
    ),
    Objective(
        "deficiency",
        _("Deficiency"),
        _(
            "Blocking pairs, each weighted by the project's seats that are free or held by "
            "lower-scored students."
        ),
        mention=pgettext("in a sentence", "deficiency"),
        counts=Complaint.BLOCKING,
    ),
    Objective(
        "quota_violation",
        _("Quota misses"),
        _("Students short of a minimum or over a maximum, added up over sizes and quotas."),
        mention=pgettext("in a sentence", "quota misses"),
    ),
    Objective(
        "worst_rank",
        _("Worst rank"),
        _("The lowest choice that any placed student gets."),
        mention=pgettext("in a sentence", "worst rank"),
    ),
    Objective(
        "first_choices",
        _("First choices"),
        _("Students who get the project that they ranked first. Higher is better."),
        mention=pgettext("in a sentence", "first choices"),
        maximise=True,
    ),
    Objective(
        "max_envy",
        _("Largest envy"),
        _("The largest score difference in any one envy pair."),
        mention=pgettext("in a sentence", "largest envy"),
        counts=Complaint.ENVY,
        in_score_units=True,
    ),
    Objective(
        "total_score",
        _("Total score"),
        _("The scores that the projects gave their own members, added up. Higher is better."),
        mention=pgettext("in a sentence", "total score"),
        maximise=True,
        in_score_units=True,
    ),
    Objective(
        "size_spread",
        _("Spread of team sizes"),
        _("The largest team's size less the smallest's."),
        mention=pgettext("in a sentence", "spread of team sizes"),
    ),
    Objective(
        "max_load",
        _("Largest load"),
        _("The most students that any one host has, over all its projects."),
        mention=pgettext("in a sentence", "largest load"),
        occasional=True,
    ),
    Objective(
        "unlisted_places",
        _("Unlisted places"),
        _("Students placed at a project that is not in the ranking that they gave."),
        mention=pgettext("in a sentence", "unlisted places"),
        occasional=True,
    ),
)

# These are lists, or depend on a run's settings, so they are not among an allocation's metrics.
OBJECTIVES = METRICS | _by_key(
    Objective(
        "greedy_profile",
        _("High choices"),
        _("The most first choices, then the most second choices, and so on."),
        mention=pgettext("in a sentence", "high choices"),
        maximise=True,
        is_profile=True,
    ),
    Objective(
        "generous_profile",
        _("Low choices"),
        _("The fewest students at the last rank, then at the one before, and so on."),
        mention=pgettext("in a sentence", "low choices"),
        is_profile=True,
    ),
    Objective(
        "bonus_total",
        _("Total bonus"),
        _("The types' bonuses added up."),
        mention=pgettext("in a sentence", "total bonus"),
        in_score_units=True,
    ),
    Objective(
        "moves",
        _("Students moved"),
        _("Students whose place differs from a given allocation."),
        mention=pgettext("in a sentence", "students moved"),
        needs_baseline=True,
    ),
)
