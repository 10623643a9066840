"""The real mail worker and scheduler."""

import asyncio
from datetime import timedelta

from django.utils import timezone

from allocation.models import Mail
from tests.support.cast import client_for
from tests.support.services import wait_until
from tests.web.mail.post import addressees, send_mailing


def test_mail_outlives_a_worker_killed_while_sending(processes, cast, smtp):
    accept, interrupted = smtp.handle_DATA, []

    async def stall_once(server, session, envelope):
        if not interrupted:
            interrupted.append(envelope.content.decode())
            await asyncio.Event().wait()
        return await accept(server, session, envelope)

    smtp.handle_DATA = stall_once
    quick = {"FAIRPLACE_WORKER_SILENCE": "3"}
    doomed = processes.worker("mail", **quick)
    send_mailing(client_for(cast.coordinator), cast.round, "invite-students")
    wait_until(lambda: interrupted, "the first mail")
    doomed.kill()
    doomed.wait()
    assert cast.ann.mails.get().status == Mail.Status.SENDING

    cast.round.scoring_deadline = timezone.now() + timedelta(hours=1)
    cast.round.reminder_hours = 2
    cast.round.save()
    scheduler = processes.start("scheduler")
    processes.start("worker", "mail", **quick)
    wait_until(lambda: Mail.objects.filter(status=Mail.Status.SENT).count() == 7, "every mail")
    scheduler.kill()
    people = [*cast.students, cast.contact, cast.colleague, cast.rival]
    assert addressees(smtp.messages) == sorted(person.email for person in people)
    assert smtp.to(cast.ann.email)[0]["Message-ID"].strip() in interrupted[0]
