"""What the participants' pages share with those on which a coordinator answers for them."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.collecting import cvs, rankings
from allocation.domain.collecting.deadlines import Window
from allocation.domain.collecting.groups import group_warning, members_of
from allocation.domain.collecting.project_cards import project_cards
from allocation.domain.collecting.questions import Profile
from allocation.domain.collecting.ranking_rule import RankingRule
from allocation.domain.errors import Refused
from allocation.forms.answers import CvForm
from allocation.forms.ranking import RankingForm
from allocation.models import Coordinator, Ranking, Round, Student
from allocation.names import Search


def matching(students: QuerySet[Student], request: HttpRequest) -> QuerySet[Student]:
    """Narrow by `?q=`. It searches only the label, which is all that a company may know."""
    return Search(request.GET.get("q", "")).narrow(students, "label")


def editor(round: Round, form: RankingForm, rule: RankingRule) -> dict[str, Any]:
    return {"form": form, "rule": rule, "cards": project_cards(round, rule.projects)}


def basis(profile: Profile, rule: RankingRule) -> dict[str, Any]:
    """Who is answering, and what decides among the projects on offer to them."""
    round, offered = profile.student.round, rule.offered
    scored = {pk for pk, project in offered.items() if round.has_scores and project.scored}
    return {
        "student": profile.student,
        "round": round,
        "profile": profile,
        "by_scores": bool(scored) if offered else round.has_scores,
        "by_merit": len(scored) < len(offered) if round.has_scores else round.has_priorities,
        # A company scores only those who could list its project.
        "reveals_fit": not round.rank_all and not scored.isdisjoint(profile.requirements),
    }


def own_group(student: Student, window: Window) -> dict[str, Any]:
    group = student.group
    theirs = group.by_students if group else bool(student.round.max_group_size)
    changeable = theirs and window.is_open
    return {
        "group": group,
        "mates": [mate for mate in members_of(group) if mate != student] if group else [],
        "can_change_group": changeable,
        "group_warning": group_warning(student, window.second_round) if changeable else "",
    }


def receipt(ranking: Ranking | None, rule: RankingRule) -> dict[str, Any]:
    """The submitted ranking as it counts today, and what has changed around it."""
    context: dict[str, Any] = {"ranking": ranking, "rule": rule}
    if ranking is None or ranking.submitted is None:
        return context
    lines = rule.places(ranking.submitted)
    return context | {
        "receipt": lines,
        "gone": sum(map(len, ranking.submitted)) - len(lines),
        "added": rankings.added_since(ranking, rule),
        "closed_since": rule.closed_in(ranking.submitted),
        "shortfalls": rule.problems(rule.current(ranking.submitted)),
    }


def mention_gone(request: HttpRequest, form: RankingForm) -> None:
    if form.gone:
        text = ngettext(
            "%d project is no longer on offer and was left out. The others keep their order.",
            "%d projects are no longer on offer and were left out. The others keep their order.",
            form.gone,
        )
        messages.warning(request, text % form.gone)


def require_cvs(round: Round) -> None:
    if not round.has_scores:
        raise Http404


def change_cv(request: HttpRequest, student: Student, by: Coordinator | None = None) -> None:
    shown = request.POST.get("shown_cv")
    try:
        if request.POST.get("action") == "remove":
            cvs.remove_cv(student, by, shown)
            messages.success(request, _("The CV is removed."))
        else:
            cvs.store_cv(student, *CvForm(request.POST, request.FILES).file(), by, shown)
            messages.success(request, _("The CV is saved."))
    except Refused as refusal:
        messages.error(request, _("The CV was not changed. %s") % refusal)
