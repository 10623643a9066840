from allocation.models.accounts import AccessLink, Attempt, Coordinator
from allocation.models.answers import Cv, Ranking, Score
from allocation.models.attributes import Attribute, AttributeValue
from allocation.models.audit import AuditEntry
from allocation.models.calls import Call, Proposal, ProposalFile, Proposer, ProposerLink
from allocation.models.groups import Group, Separation
from allocation.models.imports import OwnSheet, Upload
from allocation.models.mail import Mail, OutboxState
from allocation.models.participants import Contact, Student, StudentType
from allocation.models.projects import Attachment, Company, Project
from allocation.models.publications import Override, Placement, Publication, SecondRound
from allocation.models.quotas import Quota
from allocation.models.rounds import Round
from allocation.models.runs import Alternative, Candidate, FrozenInstance, Run, Suggestion
from allocation.models.submissions import Submission
from allocation.models.workers import Worker

__all__ = [
    "AccessLink",
    "Alternative",
    "Attachment",
    "Attempt",
    "Attribute",
    "AttributeValue",
    "AuditEntry",
    "Call",
    "Candidate",
    "Company",
    "Contact",
    "Coordinator",
    "Cv",
    "FrozenInstance",
    "Group",
    "Mail",
    "OutboxState",
    "Override",
    "OwnSheet",
    "Placement",
    "Project",
    "Proposal",
    "ProposalFile",
    "Proposer",
    "ProposerLink",
    "Publication",
    "Quota",
    "Ranking",
    "Round",
    "Run",
    "Score",
    "SecondRound",
    "Separation",
    "Student",
    "StudentType",
    "Submission",
    "Suggestion",
    "Upload",
    "Worker",
]
