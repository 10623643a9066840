"""What students read about a project."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from allocation.models import Project, Round


class ProjectCard(NamedTuple):
    round_id: int
    name: str
    company: str
    description: str
    most: int
    by_merit: bool
    """It is the exception in a round with scores."""
    files: tuple[tuple[int, str, int], ...]
    """The key, name and size of each attachment."""


def project_cards(round: Round, projects: Iterable[int]) -> dict[int, ProjectCard]:
    """By primary key, in one query that builds no models: everyone asks at the deadline."""
    shown = ("round", "name", "company__name", "description", "max_size")
    attached = ("attachments__pk", "attachments__file_name", "attachments__size")
    chosen = Project.objects.filter(pk__in=projects).order_by()
    rows = chosen.values_list("pk", *shown, "scored", *attached)
    texts, files = {}, defaultdict(list)
    for pk, *text, scored, file, file_name, size in rows:
        texts[pk] = [*text, round.has_scores and not scored]
        if file is not None:
            files[pk].append((file, file_name, size))
    return {pk: ProjectCard._make([*text, tuple(sorted(files[pk]))]) for pk, text in texts.items()}
