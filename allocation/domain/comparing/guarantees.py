"""One sentence that sums up a candidate."""

from django.utils.translation import gettext, ngettext

from allocation.domain.comparing.measures import has_types
from allocation.domain.deciding.basis import Basis
from allocation.models import Candidate


def guarantee(candidate: Candidate) -> str:
    """The strongest thing that the coordinator can say of it, read off its numbers."""
    basis = Basis.of_candidate(candidate)
    if basis.has_priorities:
        return basis.reworded(_fairness(candidate))
    profile = candidate.metrics["rank_profile"]
    if not profile:
        return gettext("No student gets a project that they listed.")
    if len(profile) == 1:
        return gettext("Every student who gets a listed project gets their first choice.")
    return ngettext(
        "%(count)d student gets their first choice. The worst rank is %(worst)d.",
        "%(count)d students get their first choice. The worst rank is %(worst)d.",
        profile[0],
    ) % {"count": profile[0], "worst": len(profile)}


def _fairness(candidate: Candidate) -> str:
    metrics = candidate.metrics
    if not metrics["blocking_pairs"]:
        return gettext(
            "No student is turned away by a project with a free seat or a lower-scored member."
        )
    if not metrics["envy_pairs"]:
        return gettext(
            "No student loses a place to a lower-scored student, but wanted seats stay empty."
        )
    if not metrics["within_type_envy_pairs"]:
        return gettext(
            "No student loses a place to a lower-scored student of the same type, "
            "but across types it happens."
        )
    if not has_types(candidate):
        return gettext("Some students lose a place to a lower-scored student.")
    return gettext("Some students lose a place to a lower-scored student of their own type.")
