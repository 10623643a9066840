"""The preview before publishing, its mails, and retraction."""

from collections import Counter

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.deciding.basis import Basis
from allocation.domain.errors import Refused
from allocation.domain.publishing import publishing, result_letters
from allocation.domain.publishing.preview import Approval, Preview, publication_state
from allocation.domain.publishing.release import Release
from allocation.domain.publishing.result_letters import (
    News,
    Readers,
    news_for,
    recipients,
    result_letter,
)
from allocation.forms.publishing import OwnTextsForm, RetractionForm
from allocation.models import Publication, Round, SecondRound
from allocation.names import Search
from allocation.views.publishing.finding import PAGE_SIZE, search_text
from allocation.views.setup.outcomes import form_page, posted, refusals_as_message


@form_page
@coordinator_view
def publish(request: HttpRequest, round: Round, candidate_id: int) -> HttpResponse:
    """?own=text shows the fields for the coordinator's own texts."""
    candidate = get_object_or_404(round.candidates, pk=candidate_id)
    form = OwnTextsForm(posted(request))
    accepted, problem = frozenset(request.POST.getlist("accept")), ""
    if request.method == "POST" and "preview" not in request.POST:
        approval = Approval(request.POST.get("state", ""), accepted, form.texts)
        try:
            if not form.is_valid():
                raise Refused(_("Not published yet: correct your text below."))
            if form.seal != request.POST.get("previewed", ""):
                raise Refused(_("Not published yet: your text changed. Check the mails first."))
            publishing.publish(candidate, signed_in_coordinator(request), approval)
        except publishing.Overtaken as refusal:
            messages.error(request, str(refusal))
            return redirect("publications", round.pk)
        except Refused as refusal:
            problem = str(refusal)
        else:
            messages.success(request, _("Published. Students and companies can see their teams."))
            return redirect("publications", round.pk)

    preview = Preview(candidate)
    release = preview.release
    told = [(news_for(release, person), person) for person in recipients(release)]
    counts, examples = Counter(news for news, _person in told), dict(reversed(told))
    writes = "own" in request.GET
    context = {
        "round": round,
        "candidate": candidate,
        "preview": preview,
        "release": release,
        "problem": problem,
        "accepted": accepted,
        "placed": len(release.students) - len(release.unplaced),
        "moves": [
            (student, release.former_project_of(student), release.project_of(student))
            for student in release.movers[:PAGE_SIZE]
        ],
        "mail_count": len(told),
        "form": form,
        "own_fields": form.fields_for({Readers.of(news) for news in counts if writes}),
        "has_envy_figure": Basis.of_candidate(candidate).has_priorities,
        "groups": [
            (news, counts[news], result_letter(release, examples[news], form.texts))
            for news in News
            if counts[news]
        ],
    }
    return render(request, "coordinator/publishing/publish.html", context)


@require_safe
@coordinator_view
def mails(request: HttpRequest, round: Round, candidate_id: int) -> HttpResponse:
    release = Release(round, get_object_or_404(round.candidates, pk=candidate_id))
    if release.withdrawn_projects:
        return redirect("publish", round.pk, candidate_id)
    search = search_text(request)
    wanted = Search(search)
    people = [person for person in recipients(release) if wanted.finds(str(person), person.email)]
    page = Paginator(people, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "round": round,
        "candidate": release.candidate,
        "page": page,
        "letters": [result_letter(release, person) for person in page],
        "search": search,
    }
    return render(request, "coordinator/publishing/mails.html", context)


@form_page
@coordinator_view
def retract(request: HttpRequest, round: Round) -> HttpResponse:
    data = posted(request)
    form = RetractionForm(data, initial={"state": publication_state(round)})
    if form.is_valid():
        with refusals_as_message(request):
            publishing.retract(round, signed_in_coordinator(request), **form.cleaned_data)
            messages.success(request, _("Retracted. Students and companies see no result now."))
        return redirect("publications", round.pk)
    publication = Publication.in_force(round.pk)
    if publication is None:
        messages.info(request, _("Nothing is published, so there is nothing to retract."))
        return redirect("publications", round.pk)
    people = result_letters.retraction_recipients(publication)
    told = [person for person in people if person.email]
    context = {
        "round": round,
        "publication": publication,
        "form": form,
        "mail_count": len(told),
        "unreachable": len(people) - len(told),
        "letter": result_letters.retraction_letter(publication, told[0]) if told else None,
        "second_round": SecondRound.in_force(round.pk),
        "mail_is_set_up": settings.MAIL_CONFIGURED,
    }
    return render(request, "coordinator/publishing/retract.html", context)
