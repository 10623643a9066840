"""The fairness rules, as data. Code asks a rule what it demands, and never compares its key."""

from dataclasses import dataclass

from solver.model.entities import Quota
from solver.model.terms import Complaint, Term
from solver.translation import gettext as _
from solver.translation import pgettext


@dataclass(frozen=True, kw_only=True)
class Rule(Term):
    """`name` is short enough for a candidate's title.

    `in_one` and `in_any` complete "… in" and "not … in" in a diagnosis. When the rule cannot hold,
    the diagnosis tries the `weaker` presets, nearest first, and the preset with `soft` quotas.
    """

    forbids: Complaint
    bonuses: bool = False
    """Whether there may be no envy at all, once a bonus for each type is added to the scores."""
    common_bonuses: bool = False
    """Whether those bonuses are the same at every project."""
    reserves: bool = False
    """Whether a minimum for one type at one project is a reserve, and not a hard bound."""
    name: str
    in_one: str
    in_any: str
    weaker: tuple[str, ...]
    soft: str | None

    def reserves_by(self, quota: Quota) -> bool:
        return self.reserves and quota.is_reserve


_STABLE_WITHIN_TYPES = Complaint.ENVY_WITHIN_TYPE | Complaint.FREE_SEAT

_RULES = (
    STABLE := Rule(
        "stable",
        _("No student is turned away by a project with a free seat or a lower-scored member"),
        _("The strongest guarantee. Minimum sizes and quotas can make it impossible."),
        forbids=Complaint.BLOCKING,
        name=_("Stable"),
        in_one=pgettext("after in", "a stable allocation"),
        in_any=pgettext("after not in", "any stable allocation"),
        weaker=("minrank-ef", "minrank-mine-cwtefm", "fair-within-quotas", "min-envy"),
        soft="stable-soft-quotas",
    ),
    ENVY_FREE := Rule(
        "envy-free",
        _("No student loses a place to a lower-scored student"),
        _("A popular project may keep a seat empty so that another reaches its minimum."),
        forbids=Complaint.ENVY,
        name=_("Envy-free"),
        in_one=pgettext("after in", "an envy-free allocation"),
        in_any=pgettext("after not in", "any envy-free allocation"),
        weaker=("minrank-mine-cwtefm", "fair-within-quotas", "min-envy"),
        soft="ef-soft-quotas",
    ),
    Rule(
        "within-type-envy-free",
        _("No student loses a place to a lower-scored student of the same type"),
        _("A quota may give a seat to a lower-scored student of another type."),
        forbids=Complaint.ENVY_WITHIN_TYPE,
        name=_("Fair within types"),
        in_one=pgettext("after in", "an allocation that is envy-free within types"),
        in_any=pgettext("after not in", "any allocation that is envy-free within types"),
        weaker=("min-envy",),
        soft=None,
    ),
    Rule(
        "justified-envy-free",
        _("No student loses a place to a lower-scored student, unless a quota needs that student"),
        _("Envy is allowed only where an exchange would break a project's own minimum or quota."),
        forbids=Complaint.JUSTIFIED_ENVY,
        name=_("Fair within quotas"),
        in_one=pgettext("after in", "an allocation with no justified envy"),
        in_any=pgettext("after not in", "any allocation with no justified envy"),
        weaker=("min-envy",),
        soft=None,
    ),
    Rule(
        "type-scores",
        _("Stable once each project adds a bonus to each type"),
        _("No wanted seat stays empty, and within a type the higher score wins."),
        forbids=_STABLE_WITHIN_TYPES,
        bonuses=True,
        name=_("Stable with bonuses per project"),
        in_one=pgettext("after in", "an allocation that is stable with bonuses per project"),
        in_any=pgettext("after not in", "any allocation that is stable with bonuses per project"),
        weaker=("minrank-mine-cwtefm", "min-envy"),
        soft=None,
    ),
    Rule(
        "equal-type-scores",
        _("Stable once each type gets one bonus, the same at every project"),
        _("Easy to announce: so many extra points for each type, then the higher score wins."),
        forbids=_STABLE_WITHIN_TYPES,
        bonuses=True,
        common_bonuses=True,
        name=_("Stable with one bonus per type"),
        in_one=pgettext("after in", "an allocation that is stable with one bonus per type"),
        in_any=pgettext("after not in", "any allocation that is stable with one bonus per type"),
        weaker=("type-scores", "minrank-mine-cwtefm", "min-envy"),
        soft=None,
    ),
    Rule(
        "reserved-seats",
        _("Stable with seats reserved for types"),
        _(
            "A project's minimum for a type is a reserve: that type has first claim on those "
            "seats, and others may take the ones that it does not want."
        ),
        forbids=_STABLE_WITHIN_TYPES,
        reserves=True,
        name=_("Stable with reserved seats"),
        in_one=pgettext("after in", "an allocation that is stable with reserved seats"),
        in_any=pgettext("after not in", "any allocation that is stable with reserved seats"),
        weaker=("minrank-mine-cwtefm", "min-envy"),
        soft=None,
    ),
    NO_RULE := Rule(
        "none",
        _("No fairness rule"),
        _("Only sizes, quotas and the objectives decide."),
        forbids=Complaint.NONE,
        name=_("No fairness rule"),
        in_one=pgettext("after in", "any allocation"),
        in_any=pgettext("after not in", "any allocation"),
        weaker=(),
        soft=None,
    ),
)
RULES = {rule.key: rule for rule in _RULES}
