"""Which ranking a page showed, so that an older tab cannot replace a newer one unseen."""

import secrets
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from allocation.domain.collecting.ranking_rule import RankingRule
from allocation.domain.errors import Refused
from allocation.models import Ranking


def submission_mark(ranking: Ranking | None) -> str:
    """Differs for each submission."""
    at = ranking.submitted_at if ranking else None
    return at.isoformat() if at else ""


def ranking_mark(ranking: Ranking | None) -> str:
    """Differs for each submission and each draft. Empty if there is neither."""
    times = (ranking.submitted_at, ranking.drafted_at) if ranking else ()
    return ",".join(at.isoformat() for at in times if at)


@dataclass(frozen=True)
class Tab:
    """A student's open page. `shown` is the `ranking_mark` that it opened with, if it says.

    It has seen its own saves too, even those whose answers never reached it.
    """

    shown: str | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(8))

    def has_seen(self, ranking: Ranking) -> bool:
        unchanged = self.shown in (None, ranking_mark(ranking))
        return unchanged or ranking.saved_from == self._signature(ranking)

    def sign(self, ranking: Ranking) -> None:
        """Note that this tab made the change. Call it between changing and saving the ranking."""
        ranking.saved_from = self._signature(ranking)

    def _signature(self, ranking: Ranking) -> str:
        return f"{self.id} {ranking_mark(ranking)}"


class Conflict(Refused):
    """Another ranking, submitted or a draft, was saved since the page was opened."""

    def __init__(self, theirs: Ranking, rule: RankingRule, *, draft: bool) -> None:
        places = rule.places(theirs.draft if draft else theirs.submitted)
        order = "; ".join(f"{place}. {project}" for place, project in places)
        lines = [
            _("Another draft was saved while this page was open:")
            if draft
            else _("Another ranking was submitted while this page was open:"),
            order or _("(no projects)"),
            _("Send yours again to replace it."),
        ]
        super().__init__("\n".join(lines))
        self.theirs = theirs
