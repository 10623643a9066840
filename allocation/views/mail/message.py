"""Writing a message: to a chosen audience, or to those whom an offer's change affects."""

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.delivery.envelopes import reply_addresses
from allocation.domain.errors import Refused
from allocation.domain.invitations.messages import Audience, Message, send_message
from allocation.domain.publishing import audiences
from allocation.forms.mail import AudienceMessageForm, MessageForm
from allocation.models import Round
from allocation.views.mail.mailings import announce_sent
from allocation.views.mail.offers import news_in
from allocation.views.setup.outcomes import form_page, posted


@coordinator_view
@form_page
def write(request: HttpRequest, round: Round) -> HttpResponse:
    """With ?about=, which an offer links to, the audience is given and the text prepared."""
    query = request.GET.dict()
    news = news_in(round, query) if "about" in query else None
    # Sending finds it anew under the round's lock, and so does the preview after a refusal.
    audience = news.audience if news and "send" not in request.POST else None
    form: MessageForm
    if news:
        form = MessageForm(posted(request) or {"subject": news.subject, "text": news.text})
    else:
        form = AudienceMessageForm(round, posted(request))

    def find_audience(round: Round) -> Audience:
        if news:
            return news_in(round, query).audience
        return audiences.audience(round, form.cleaned_data["to"])

    context = {"round": round, "form": form, "news": news}
    if not form.is_valid():
        return render(request, "coordinator/mail/message.html", context)
    subject, text = form.cleaned_data["subject"], form.cleaned_data["text"]
    if "send" in request.POST:
        seal, by = request.POST["send"], signed_in_coordinator(request)
        try:
            announce_sent(request, send_message(round, find_audience, subject, text, seal, by))
            return redirect("mail", round.pk)
        except Refused as refusal:
            messages.warning(request, str(refusal))
    try:
        message = Message(round, audience or find_audience(round), subject, text)
    except Refused as refusal:
        form.add_error("to", str(refusal))
        return render(request, "coordinator/mail/message.html", context)
    examples = message.due or message.mailed or message.no_address
    page = Paginator(examples, 1).get_page(request.POST.get("page"))
    preview = {
        "message": message,
        "page": page,
        "letter": message.letter(page[0]) if examples else None,
        "sender": settings.DEFAULT_FROM_EMAIL,
        "reply_to": reply_addresses(round),
    }
    return render(request, "coordinator/mail/message.html", context | preview)
