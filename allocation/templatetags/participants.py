from functools import lru_cache

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import get_language

from allocation.domain.collecting.deadlines import moment
from allocation.models import Project

register = template.Library()
register.filter("moment", moment)


@register.simple_tag
def about_project(project: Project) -> SafeString:
    files = tuple((file.pk, file.file_name, file.size) for file in project.attachments.all())
    return _about(project.round_id, project.description, files, project.max_size, get_language())


@lru_cache(maxsize=2000)
def _about(
    round_id: int,
    description: str,
    files: tuple[tuple[int, str, int], ...],
    most: int,
    language: str,
) -> SafeString:
    """Every student reads the same texts, and finding their links is most of a ranking page's
    time. The key is everything that is shown, so no entry can be stale."""
    context = {"round_id": round_id, "description": description, "files": files, "most": most}
    return mark_safe(render_to_string("answering/about_project.html", context))
