"""How near one bound can come to being met, for one project, for several or for all of them.

`names` are the bound's projects; none means all. `allocation` says which allocations were allowed.
"""

from collections.abc import Sequence

from solver.diagnosis.requirements import Requirement
from solver.model.listing import listing
from solver.model.wording import a_student, students
from solver.translation import gettext as _
from solver.translation import ngettext


def unplaced(least: int, allocation: str) -> str:
    return ngettext(
        "In %(allocation)s, at least %(count)d student must stay unplaced.",
        "In %(allocation)s, at least %(count)d students must stay unplaced.",
        least,
    ) % {"allocation": allocation, "count": least}


def too_many(names: Sequence[str], need: Requirement, least: int, allocation: str) -> str:
    words = {
        "names": listing(names),
        "students": students(least, need.population),
        "allocation": allocation,
        "max": need.amount,
    }
    if len(names) == 1:
        return (
            _(
                # Translators: students is such as "2 students"; allocation, "a stable allocation".
                "%(names)s must take at least %(students)s in %(allocation)s; its maximum is "
                "%(max)d."
            )
            % words
        )
    if names:
        return (
            _(
                "%(names)s together must take at least %(students)s in %(allocation)s; their "
                "maximum is %(max)d."
            )
            % words
        )
    return (
        _(
            "All projects together must take at least %(students)s in %(allocation)s; their "
            "maximum is %(max)d."
        )
        % words
    )


def too_few(names: Sequence[str], need: Requirement, most: int, allocation: str) -> str:
    words = {
        "names": listing(names),
        "students": students(most, need.population),
        "allocation": allocation,
        "min": need.amount,
    }
    if len(names) == 1:
        return (
            _("%(names)s can get at most %(students)s in %(allocation)s; its minimum is %(min)d.")
            % words
        )
    if names:
        return (
            _(
                "%(names)s together can get at most %(students)s in %(allocation)s; their "
                "minimum is %(min)d."
            )
            % words
        )
    return (
        _(
            "All projects together can get at most %(students)s in %(allocation)s; their minimum "
            "is %(min)d."
        )
        % words
    )


def nobody(names: Sequence[str], need: Requirement, allocation: str) -> str:
    words = {
        "names": listing(names),
        "student": a_student(need.population),
        "allocation": allocation,
        "min": need.amount,
    }
    if len(names) == 1:
        # Translators: student is such as "a foreign student"; allocation, "any stable allocation".
        return (
            _("%(names)s cannot get %(student)s in %(allocation)s; its minimum is %(min)d.") % words
        )
    if names:
        return (
            _(
                "%(names)s together cannot get %(student)s in %(allocation)s; their minimum "
                "is %(min)d."
            )
            % words
        )
    return (
        _(
            "All projects together cannot get %(student)s in %(allocation)s; their minimum is "
            "%(min)d."
        )
        % words
    )
