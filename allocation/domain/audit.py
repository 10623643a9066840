"""The trail of who changed what."""

from allocation.models import AuditEntry, Contact, Coordinator, Proposer, Round, Student

Actor = Coordinator | Student | Contact | Proposer | None
Person = Student | Contact | Proposer


def record(round: Round, actor: Actor, action: str, text: str, about: Person | None = None) -> None:
    """Call inside the change's transaction. Name no person in `text`: pass them as `about`."""
    AuditEntry.objects.create(
        round=round,
        action=action,
        text=text,
        by_coordinator=actor if isinstance(actor, Coordinator) else None,
        by_student=actor if isinstance(actor, Student) else None,
        by_contact=actor if isinstance(actor, Contact) else None,
        about_student=about if isinstance(about, Student) else None,
        about_contact=about if isinstance(about, Contact) else None,
        proposer=next((each for each in (actor, about) if isinstance(each, Proposer)), None),
    )
