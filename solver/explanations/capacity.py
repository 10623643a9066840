"""That a project or its host has no room, and that nobody there has a weaker claim."""

from solver.explanations.standing import Standing
from solver.explanations.words import Words, joined
from solver.model.entities import Host, Project
from solver.model.wording import number
from solver.translation import gettext as _
from solver.translation import ngettext


def project_full(project: Project, own_max: int, why: Words) -> Words:
    """`own_max` is the project's maximum before any what-if."""
    public = {"project": project.mention, "max": project.max}
    if project.max < own_max:
        full = _("%(project)s is full, as its team was limited to %(max)d.") % public
    else:
        full = _("%(project)s is full.") % public
    return joined(why[0], ("", full, full), why)


def no_seats(project: Project) -> Words:
    text = _("%(project)s has no seats.") % {"project": project.mention}
    return "full", text, text


def too_few_seats(project: Project, why: Words) -> Words:
    words = {"project": project.mention}
    text = _("%(project)s has too few free seats for the whole group.") % words
    return joined(why[0], ("", text, text), why)


def host_full(standing: Standing, why: Words) -> Words:
    host = _host(standing)
    words = {"project": standing.project.mention, "host": host.label, "count": host.max}
    if len(standing.group) > 1:
        text = ngettext(
            "%(project)s has free seats, but %(host)s takes at most %(count)d student over all "
            "projects, and has too few places left for the whole group.",
            "%(project)s has free seats, but %(host)s takes at most %(count)d students over all "
            "projects, and has too few places left for the whole group.",
            host.max or 0,
        )
    else:
        text = ngettext(
            "%(project)s has a free seat, but %(host)s takes at most %(count)d student over all "
            "projects, and has no place left.",
            "%(project)s has a free seat, but %(host)s takes at most %(count)d students over all "
            "projects, and has no place left.",
            host.max or 0,
        )
    return joined(why[0], ("", text % words, text % words), why)


def _host(standing: Standing) -> Host:
    return standing.seating.instance.host_by_id[standing.project.host or ""]


def group_too_large(standing: Standing) -> Words | None:
    """The group would not fit even if nobody else were there."""
    project, size = standing.project, len(standing.group)
    limits = [(project.max, project.mention)]
    if project.host is not None and (host := _host(standing)).max is not None:
        limits.append((host.max, host.label))
    most, name = min(limits, key=lambda limit: limit[0])
    if size == 1 or most >= size:
        return None
    public = {"name": name, "count": most, "size": size}
    return (
        "group-size",
        ngettext(
            # Translators: name is a project or its host.
            "%(name)s takes at most %(count)d student, and %(student)s is in a group of %(size)d.",
            "%(name)s takes at most %(count)d students, and %(student)s is in a group of %(size)d.",
            most,
        )
        % (public | {"student": standing.student.label}),
        ngettext(
            "%(name)s takes at most %(count)d student, and you are in a group of %(size)d.",
            "%(name)s takes at most %(count)d students, and you are in a group of %(size)d.",
            most,
        )
        % public,
    )


def too_few_weaker(standing: Standing) -> Words:
    """A group's wish does not count. The student is not told how near it came."""
    contest = standing.contest
    if standing.all_equal:
        return joined("group-room", *[_lottery(standing)] * bool(contest.rivals.members))
    words = {"size": contest.size, "room": max(0, contest.room), "lower": len(standing.envied)}
    return (
        "group-room",
        _(
            "The group needs %(size)d places; the free ones come to %(room)d, and those of "
            "students with a weaker claim to %(lower)d."
        )
        % words,
        _("Too few places were free or held by students with a weaker claim than your group's."),
    )


def no_weaker_rival(standing: Standing) -> Words:
    """Every rival of a student who is in no group stands at least as high."""
    contest = standing.contest
    if contest.at_host:
        return joined("host-full", _at_host(standing))
    if not contest.rivals.members:
        text = _("The coordinator assigned all of its seats directly.")
        return "full", text, text
    if standing.all_equal:
        return _lottery(standing)
    return _by_merit(standing) if standing.by_merit else _by_scores(standing)


def _has_pins(standing: Standing) -> bool:
    rivals = standing.contest.rivals
    return len(rivals.members) < sum(standing.seating.size[p] for p in rivals.projects)


def figures(standing: Standing) -> dict[str, str]:
    return {
        "student": standing.student.label,
        "score": number(standing.score),
        "lowest": number(standing.contest.rivals.levels[0]),
    }


def _lottery(standing: Standing) -> Words:
    if _has_pins(standing):
        text = _(
            "All students count as equal there, so the places that the coordinator did not assign "
            "went by the students' wishes and the lottery."
        )
    else:
        text = _(
            "All students count as equal there, so the places went by the students' wishes and "
            "the lottery."
        )
    return "lottery", text, text


def _by_merit(standing: Standing) -> Words:
    if _has_pins(standing):
        long = _(
            "Apart from students placed by the coordinator, everyone there has a merit of at least "
            "%(lowest)s; %(student)s has %(score)s."
        )
        short = _("Its places go by merit, and you did not come ahead of anyone who won one.")
    else:
        long = _("Everyone there has a merit of at least %(lowest)s; %(student)s has %(score)s.")
        short = _("Its places go by merit, and you did not come ahead of anyone there.")
    return "merit", long % figures(standing), short


def _by_scores(standing: Standing) -> Words:
    is_tie = standing.score == standing.contest.rivals.levels[0]
    if _has_pins(standing):
        if is_tie:
            long = _(
                "Apart from students placed by the coordinator, everyone there scored at least "
                "%(lowest)s; %(student)s scored %(score)s too."
            )
        else:
            long = _(
                "Apart from students placed by the coordinator, everyone there scored at least "
                "%(lowest)s; %(student)s scored %(score)s."
            )
        short = _(
            "Apart from students placed by the coordinator, everyone there was rated at least as "
            "highly as you."
        )
    else:
        if is_tie:
            long = _("Everyone there scored at least %(lowest)s; %(student)s scored %(score)s too.")
        else:
            long = _("Everyone there scored at least %(lowest)s; %(student)s scored %(score)s.")
        short = _("Everyone there was rated at least as highly as you.")
    return "full", long % figures(standing), short


def _at_host(standing: Standing) -> Words:
    if not standing.contest.rivals.members:
        text = _("The coordinator assigned all of its places directly.")
        return ("", text, text) if _host(standing).max else ("", "", "")
    if standing.all_equal:
        return _lottery(standing)
    if standing.by_merit:
        return _by_merit(standing)
    if standing.by_scores:
        long = _(
            "Everyone who won a place there scored at least %(lowest)s at their own project; "
            "%(student)s scored %(score)s."
        )
        short = _("Everyone who won a place there was rated at least as highly as you.")
    else:
        long = _(
            # Translators: some of the host's projects give scores, and others go by merit.
            "Everyone who won a place there has a priority of at least %(lowest)s at their own "
            "project; %(student)s has %(score)s."
        )
        short = _("You did not come ahead of anyone who won a place there.")
    return "", long % figures(standing), short
