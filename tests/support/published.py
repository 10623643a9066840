"""The cast at the far end of a round, with something in every table."""

from allocation.domain.publishing.preview import Approval, Preview
from allocation.domain.publishing.publishing import publish
from allocation.domain.signing_in.links import issue_link
from allocation.models import Round
from tests.support.cast import set_phase, solved


def approval_of(candidate):
    """With every warning accepted."""
    preview = Preview(candidate)
    return Approval(preview.state, frozenset(caution.token for caution in preview.cautions))


def publish_now(candidate, by):
    return publish(candidate, by, approval_of(candidate))


def run_to_publication(cast):
    for person in (*cast.students, cast.contact, cast.rival):
        issue_link(person)
    set_phase(cast.round, Round.Phase.DECIDING)
    cast.candidate = solved(cast.round).candidate
    cast.publication = publish_now(cast.candidate, cast.coordinator)
    cast.round.refresh_from_db()
    return cast
