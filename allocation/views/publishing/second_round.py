"""Opening a second round, and following it until it closes."""

from collections import Counter

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.access import coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.collecting import deadlines
from allocation.domain.collecting.rankings import Status, offered_projects, with_status
from allocation.domain.collecting.scores import progress_by_project
from allocation.domain.errors import Refused
from allocation.domain.publishing import second_round_letters, second_rounds
from allocation.domain.publishing.vacancies import has_limits, vacancies
from allocation.domain.setup.round_settings import DEADLINE_FIELDS
from allocation.forms.publishing import DeadlinesForm, SecondRoundForm
from allocation.models import Contact, Publication, Round, SecondRound
from allocation.views.mail.offers import offering_deadlines
from allocation.views.publishing.finding import search_text, student_page
from allocation.views.setup.outcomes import form_page, posted, refusals_as_message, refusals_on


@form_page
@coordinator_view
def new(request: HttpRequest, round: Round) -> HttpResponse:
    publication = Publication.in_force(round.pk)
    if SecondRound.under_way(round.pk):
        messages.info(request, _("A second round is under way already."))
        return redirect("second-round", round.pk)
    if publication is None:
        messages.info(request, _("A second round follows a publication. Publish first."))
        return redirect("publications", round.pk)
    vacant = vacancies(publication)
    form = SecondRoundForm(round, vacant, posted(request))
    if form.is_valid():
        with refusals_on(form):
            projects, by = form.cleaned_data["projects"], signed_in_coordinator(request)
            second_rounds.open_second_round(round, projects, *form.deadlines(), by)
            messages.success(request, _("The second round is open."))
            return redirect("second-round", round.pk)
    waiting = second_rounds.waiting_students(publication)
    scoring = round.scored_projects().filter(pk__in=[v.project.pk for v in vacant])
    contacts = Contact.objects.filter(company__in=scoring.values("company"))
    groups = second_round_letters.binding_groups(round)
    examples = (people.exclude(email="").first() for people in (waiting, contacts))
    when = {"ranking": _("[the ranking deadline]"), "scoring": _("[the scoring deadline]")}
    context = {
        "round": round,
        "form": form,
        "vacancies": vacant,
        "has_limits": has_limits(round),
        "obstacle": "" if form.is_bound else second_rounds.obstacle(publication),
        "waiting": waiting.count(),
        "unreachable": waiting.filter(email="").count(),
        "letters": [second_round_letters.invitation(round, p, when, groups) for p in examples if p],
        "mail_is_set_up": settings.MAIL_CONFIGURED,
    }
    return render(request, "coordinator/publishing/second_round_new.html", context)


@form_page
@editing_view
def follow(request: HttpRequest, round: Round) -> HttpResponse:
    second = SecondRound.under_way(round.pk)
    if second is None:
        messages.info(request, _("No second round is under way."))
        return redirect("publications", round.pk)
    step = request.POST.get("step")
    initial = {name: getattr(second, name) for name in DEADLINE_FIELDS}
    form = DeadlinesForm(request.POST if step == "deadlines" else None, round, **initial)
    if request.method == "POST" and (step != "deadlines" or form.is_valid()):
        with refusals_as_message(request), offering_deadlines(request, round):
            return _take_step(request, round, step, form)

    students = with_status(second.students.filter(withdrawn_at=None), second)
    counts = Counter(students.values_list("status", flat=True))  # type: ignore[misc]
    progress = progress_by_project(round, second) if round.has_scores else {}
    ranking_is_over = deadlines.lists_are_in(round, second)
    context = {
        "round": round,
        "second": second,
        "form": form,
        "times": second_round_letters.times(second),
        "ranking_is_over": ranking_is_over,
        "scoring_waits": round.has_scores and not (round.rank_all or ranking_is_over),
        "invited": counts.total(),
        "submitted": counts[Status.SUBMITTED.value],
        "page": student_page(request, students),
        "search": search_text(request),
        "projects": [(p, progress.get(p.pk)) for p in offered_projects(round, second)],
    }
    return render(request, "coordinator/publishing/second_round.html", context)


def _take_step(
    request: HttpRequest, round: Round, step: str | None, form: DeadlinesForm
) -> HttpResponse:
    by, then = signed_in_coordinator(request), "second-round"
    if step == "deadlines":
        second_rounds.set_deadlines(round, *form.deadlines(), by)
        done = _("The deadlines are saved. Everyone sees them on their page.")
    elif step == "close-ranking":
        second_rounds.close_second_ranking(round, by)
        done = _("Ranking is closed.")
    elif step == "close":
        second_rounds.close_second_round(round, by)
        done, then = _("The second round is closed. Solve it next."), "publications"
    elif step == "cancel":
        second_rounds.cancel_second_round(round, by)
        done, then = _("The second round is cancelled."), "publications"
    else:
        raise Refused(_("That page was out of date. Try again."))
    messages.success(request, done)
    return redirect(then, round.pk)
