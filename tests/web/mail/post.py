"""Reading mail as its recipient does."""

import re
from datetime import timedelta

import time_machine
from django.urls import reverse
from django.utils import timezone

from allocation.domain.delivery import sending
from allocation.domain.mail import outbox
from allocation.forms.mail import MailingForm
from allocation.models import Attempt


def deliver(smtp):
    """Empty the outbox, and return the messages that this brought."""
    before = len(smtp.messages)
    while sending.send_outbox():
        pass
    return smtp.messages[before:]


def addressees(messages):
    return sorted(str(message["To"]) for message in messages)


def text_of(message):
    return message.get_content().replace("\r\n", "\n").strip()


def links_in(message):
    return re.findall(r"http://\S+/link/\S+", text_of(message))


def write_to(person, occasion="once", subject="News", body=f"Open:\n{outbox.LINK}"):
    return outbox.queue_mails([outbox.Letter(person, "news", occasion, subject, body)])


def send_mailing(client, round, mailing, note=""):
    seal = MailingForm({"note": note}).seal
    url = reverse("mailing", args=[round.pk, mailing])
    return client.post(url, {"note": note, "send": seal}, follow=True)


def opens(client, route, person):
    return client.get(reverse(route, args=[person.pk])).status_code == 200


def repeat_attempts(total):
    """As if every attempt so far had been made so many times."""
    keys = Attempt.objects.values_list("key_hash", flat=True)
    Attempt.objects.bulk_create([Attempt(key_hash=key) for key in keys for _ in range(total - 1)])


def later(**delta):
    return time_machine.travel(timezone.now() + timedelta(**delta))
