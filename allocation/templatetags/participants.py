import json
from collections.abc import Mapping
from functools import cache, lru_cache

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import get_language

from allocation import names
from allocation.domain.collecting.deadlines import moment
from allocation.domain.collecting.project_cards import ProjectCard
from allocation.forms.ranking import Row
from allocation.models import Project

register = template.Library()
register.filter("moment", moment)


@register.simple_tag
@cache
def search_rules() -> str:
    """For search.js, so that the browser folds names by the server's own tables."""
    patterns = {"ignored": names.IGNORED.pattern, "between": names.BETWEEN_WORDS.pattern}
    # One string, since quotation marks take six characters each in an attribute.
    replaced = " ".join(old + new for old, new in names.REPLACED.items())
    return json.dumps(patterns | {"replaced": replaced})


@register.inclusion_tag("answering/about_project.html")
def about_project(project: Project) -> dict[str, object]:
    files = [(file.pk, file.file_name, file.size) for file in project.attachments.all()]
    card = {"round_id": project.round_id, "description": project.description, "files": files}
    by_merit = not project.scored and project.round.has_scores
    return {"card": card | {"most": project.max_size, "by_merit": by_merit}}


@register.simple_tag
def project_card(row: Row, cards: Mapping[int, ProjectCard]) -> SafeString | str:
    # A project can be deleted between the page's two queries.
    card = cards.get(row.project.pk)
    return _rendered(card, row.is_new, get_language()) if card else ""


@lru_cache(maxsize=2000)
def _rendered(card: ProjectCard, is_new: bool, language: str) -> SafeString:
    """Every student reads the same texts, and rendering them is most of a ranking page's time.
    The key is everything that is shown, so no entry can be stale."""
    context = {"card": card, "is_new": is_new}
    return mark_safe(render_to_string("answering/project_card.html", context))
