"""A ranking as a form: a place for each project, which needs no JavaScript."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from allocation.domain.collecting.ranking_marks import Tab
from allocation.domain.collecting.ranking_rule import Tiers
from allocation.domain.collecting.scores import read_score
from allocation.domain.errors import Refused
from allocation.models import Project

PREFIX = "place-"


@dataclass(frozen=True)
class Row:
    project: Project
    typed: str = ""
    place: Decimal | None = None
    is_new: bool = False

    @property
    def field(self) -> str:
        return f"{PREFIX}{self.project.pk}"

    @property
    def unreadable(self) -> bool:
        return bool(self.typed) and self.place is None


class RankingForm:
    """Only the order of the places matters: 1, 2, 5 and 1, 1.5, 2 both give three choices.

    There is a field for each project on offer and no other, so a made-up id counts for nothing.
    """

    def __init__(self, rows: Sequence[Row], gone: int = 0, closed: Sequence[int] = ()) -> None:
        self.ranked = sorted((row for row in rows if row.place), key=lambda row: row.place or 0)
        self.unranked = [row for row in rows if not row.place]
        # How many of the places sent were for projects that are not on offer.
        self.gone = gone
        # The projects that were given a place although they are closed, for the rule to refuse.
        self.closed = closed

    @classmethod
    def showing(
        cls, projects: Sequence[Project], tiers: Tiers, new: Sequence[Project] = ()
    ) -> "RankingForm":
        places = {pk: place for place, tier in enumerate(tiers, 1) for pk in tier}
        return cls(
            [
                Row(project, str(place), Decimal(place))
                if (place := places.get(project.pk))
                else Row(project, is_new=project in new)
                for project in projects
            ]
        )

    @classmethod
    def sent(
        cls, projects: Sequence[Project], data: Mapping[str, object], closed: Iterable[int] = ()
    ) -> "RankingForm":
        typed = {name: str(data[name]).strip() for name in data if name.startswith(PREFIX)}
        rows = []
        for project in projects:
            text = typed.pop(f"{PREFIX}{project.pk}", None)
            rows.append(Row(project, text or "", _place(text or ""), is_new=text is None))
        placed = [pk for pk in closed if typed.pop(f"{PREFIX}{pk}", None)]
        return cls(rows, gone=sum(map(bool, typed.values())), closed=placed)

    @property
    def missed(self) -> list[int]:
        """Of a form that was sent: the projects that came while its page was open."""
        return [row.project.pk for row in self.unranked if row.is_new]

    def tiers(self) -> Tiers:
        if unreadable := [row for row in self.unranked if row.unreadable]:
            text = _("“%(typed)s” is no place for “%(project)s”. Type a number from 1 upwards.")
            raise Refused(
                "\n".join(
                    text % {"typed": row.typed[:20], "project": row.project.name}
                    for row in unreadable
                )
            )
        tiers = defaultdict(list)
        for row in self.ranked:
            tiers[row.place].append(row.project.pk)
        return [*tiers.values(), *([pk] for pk in self.closed)]


def tab_of(data: Mapping[str, Any]) -> Tab:
    """The tab that sent the fields of `student/tab.html`."""
    sent = data.get("tab", "")
    return Tab(data.get("opened_with"), sent) if sent.isalnum() and len(sent) < 40 else Tab()


def _place(text: str) -> Decimal | None:
    try:
        place = read_score(text)
    except Refused:
        return None
    return place if place is not None and place > 0 else None
