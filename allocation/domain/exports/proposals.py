"""The proposals of a call, as a table for its coordinators."""

from django.utils.translation import gettext as _

from allocation.domain.collecting.deadlines import moment
from allocation.domain.setup.quotas import condition
from allocation.models import Call
from solver.formats.output import Table


def proposals_table(call: Call) -> Table:
    headings = [
        *(_("title"), _("status"), _("company"), _("contact name"), _("contact email")),
        *(_("smallest team"), _("largest team"), _("description"), _("requirements")),
        *(_("only for students"), _("attachments"), _("last sent"), _("your message")),
    ]
    proposals = call.proposals.select_related("proposer", "project")
    rows = [
        (
            *(p.name, p.status_text, p.company_name, p.proposer.name, p.proposer.email),
            *(p.min_size, p.max_size, p.description, p.requirements),
            condition(p.requires.all()),
            "; ".join(sorted(file.file_name for file in p.attachments.all())),
            moment(p.sent_at, call.round),
            p.reply,
        )
        for p in proposals.prefetch_related("requires", "attachments")
    ]
    return Table(_("proposals"), headings, rows)
