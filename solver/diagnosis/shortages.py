"""The sentence for each shortage that counting finds."""

from collections.abc import Sequence

from solver.model.entities import Quota
from solver.model.instance import Instance
from solver.model.listing import listing
from solver.model.population import Population
from solver.model.wording import scope, students
from solver.translation import gettext as _
from solver.translation import ngettext, pgettext


def of_students(
    names: Sequence[str], needed: int, population: Population, there: int, *, everywhere: bool
) -> str:
    words = {"count": len(names), "names": listing(names), "students": students(needed, population)}
    if everywhere:
        demand = (
            ngettext(
                "The %(count)d project needs %(students)s",
                "The %(count)d projects need %(students)s",
                len(names),
            )
            % words
        )
    else:
        demand = (
            ngettext("%(names)s needs %(students)s", "%(names)s need %(students)s", len(names))
            % words
        )
    return _against(demand, _students_there(there))


def of_students_overall(needed: int, population: Population, there: int) -> str:
    demand = _("The overall quota needs %(students)s") % {"students": students(needed, population)}
    return _against(demand, _students_there(there))


def of_seats(requirements: Sequence[str], wanted: int, seats: int, *, besides_pins: bool) -> str:
    words = {"requirements": listing(requirements), "count": wanted}
    if besides_pins:
        demand = (
            ngettext(
                "Having %(requirements)s takes %(count)d seat besides pinned students",
                "Having %(requirements)s takes %(count)d seats besides pinned students",
                wanted,
            )
            % words
        )
    else:
        demand = (
            ngettext(
                "Having %(requirements)s takes %(count)d seat",
                "Having %(requirements)s takes %(count)d seats",
                wanted,
            )
            % words
        )
    return _against(demand, _seats_there(seats))


def _against(demand: str, supply: str) -> str:
    """Each clause is a message of its own, as each agrees with a different count."""
    # Translators: two whole clauses, as in "Acme needs 3 students; there are 2."
    return _("%(demand)s; %(supply)s.") % {"demand": demand, "supply": supply}


def _students_there(count: int) -> str:
    if not count:
        return pgettext("students", "there are none")
    return ngettext("there is %(students)d", "there are %(students)d", count) % {"students": count}


def _seats_there(count: int) -> str:
    if not count:
        return pgettext("seats", "there are none")
    return ngettext("there is %(seats)d", "there are %(seats)d", count) % {"seats": count}


def likewise(names: Sequence[str]) -> str:
    # Translators: follows a sentence about a shortage at one project.
    return _("The same holds at %(projects)s.") % {"projects": listing(names)}


def of_room_for_pins(quota: str, pinned: int) -> str:
    return ngettext(
        "The quota allows %(quota)s, but %(count)d is pinned.",
        "The quota allows %(quota)s, but %(count)d are pinned.",
        pinned,
    ) % {"quota": quota, "count": pinned}


def obstacles(instance: Instance, *, last_resort: bool) -> str | None:
    """What can keep a student from a project. None if a ranking, a score and no ban are enough."""
    # A project that a what-if dropped counts as scored, and has no seats.
    scored = [project.scored for project in instance.projects if project.max or not project.scored]
    requires = any(project.requires for project in instance.projects)
    if all(scored) and not (last_resort or requires or instance.together or instance.apart):
        return None
    in_play = {
        # Translators: this and the next five are listed after "given".
        _("the rankings"): not last_resort,
        _("who has a score"): any(scored),
        _("what projects require"): requires,
        _("the groups"): bool(instance.together),
        _("who is kept apart"): bool(instance.apart),
        _("any pins and forbidden pairs"): True,
    }
    return listing([obstacle for obstacle, applies in in_play.items() if applies])


def of_applicants(instance: Instance, quota: Quota, able: int, obstacles: str | None) -> str:
    words = {
        "students": students(quota.min, Population.of(quota)),
        "where": scope(instance, quota.projects),
        "able": able,
        "obstacles": obstacles,
    }
    if obstacles:
        return (
            ngettext(
                "At least %(students)s must be placed %(where)s, but at most %(able)d can be, "
                "given %(obstacles)s.",
                "At least %(students)s must be placed %(where)s, but at most %(able)d can be, "
                "given %(obstacles)s.",
                quota.min,
            )
            % words
        )
    if able:
        return (
            ngettext(
                # Translators: students is such as "2 students"; where is "overall" or "at Acme".
                "At least %(students)s must be placed %(where)s, but only %(able)d can be: a "
                "student must rank a project, have a score from it, and not be forbidden from it "
                "or pinned elsewhere.",
                "At least %(students)s must be placed %(where)s, but only %(able)d can be: a "
                "student must rank a project, have a score from it, and not be forbidden from it "
                "or pinned elsewhere.",
                quota.min,
            )
            % words
        )
    return (
        ngettext(
            "At least %(students)s must be placed %(where)s, but none can be: a student must rank "
            "a project, have a score from it, and not be forbidden from it or pinned elsewhere.",
            "At least %(students)s must be placed %(where)s, but none can be: a student must rank "
            "a project, have a score from it, and not be forbidden from it or pinned elsewhere.",
            quota.min,
        )
        % words
    )


def of_seats_for_everyone(seats: int, everyone: int) -> str:
    return ngettext(
        "Everyone must be placed, but the projects have %(count)d seat for %(students)s.",
        "Everyone must be placed, but the projects have %(count)d seats for %(students)s.",
        seats,
    ) % {"count": seats, "students": students(everyone)}


def of_room_for_group(names: str, size: int, most: int) -> str:
    return _(
        "Everyone must be placed, but %(names)s are a group of %(size)d, and no project that can "
        "take them has room for more than %(most)d."
    ) % {"names": names, "size": size, "most": most}


def of_projects_for(names: Sequence[str], obstacles: str | None) -> str:
    if obstacles:
        return _(
            "Everyone must be placed, but no project can take %(names)s, given %(obstacles)s."
        ) % {"names": listing(names), "obstacles": obstacles}
    return _(
        "Everyone must be placed, but no project can take %(names)s: a student must rank a "
        "project, have a score from it and not be forbidden from it."
    ) % {"names": listing(names)}
