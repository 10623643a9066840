from __future__ import annotations

from decimal import Decimal
from typing import Any

from django import template
from django.core.paginator import Page
from django.template import defaultfilters
from django.urls import reverse
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext_lazy as _

from allocation import directions, names
from allocation.domain.setup.quotas import condition, grouped
from allocation.models import Round

register = template.Library()
register.filter("by_name", names.ordered)
register.filter("condition", condition)
register.filter("by_attribute", lambda values: grouped(values).items())

ROUND_TABS = {
    "round": _("Overview"),
    "projects": _("Projects"),
    "students": _("Students"),
    "quotas": _("Quotas"),
    "mail": _("Mail"),
    "decide": _("Decide"),
    "publications": _("Publish"),
    "spreadsheets": _("Spreadsheets"),
    "record": _("Record"),
    "round-settings": _("Settings"),
}


@register.simple_tag
def round_tabs(round: Round) -> list[dict[str, Any]]:
    return [
        {"name": name, "label": label, "url": reverse(name, args=[round.pk])}
        for name, label in ROUND_TABS.items()
    ]


@register.simple_tag
def page_numbers(page: Page[Any]) -> list[int | str]:
    return list(page.paginator.get_elided_page_range(page.number, on_each_side=1, on_ends=1))


@register.filter
def linebreaks(text: str) -> SafeString:
    """Replaces Django's filter, so that each line that someone wrote runs in its own direction."""
    return mark_safe(directions.directed_lines(defaultfilters.linebreaks_filter(text)))


@register.filter
def linebreaksbr(text: str) -> SafeString:
    """As `linebreaks`, without paragraphs."""
    return mark_safe(directions.directed_lines(defaultfilters.linebreaksbr(text)))


@register.filter
def isolated(text: object) -> SafeString:
    """A title or remark in its own direction. Not for attributes, <title> or <option>."""
    return mark_safe(directions.isolated(conditional_escape(str(text))))


@register.filter
def number(value: Decimal | float | str | None) -> str:
    """7.500000000 as 7.5 and 10.0 as 10, with nothing rounded."""
    if value is None or value == "":
        return ""
    return f"{Decimal(str(value)).normalize():f}"
