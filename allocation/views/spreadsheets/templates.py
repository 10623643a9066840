"""The templates that the Spreadsheets tab offers."""

from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.forms.spreadsheets import TABLE_NAMES
from allocation.models import Round


class Template(NamedTuple):
    name: object
    hint: str
    query: str
    what: str  # for a screen reader, which meets the links alone


def template_lists(round: Round) -> dict[str, list[Template]]:
    """Those for the parts that the round has "used", and the "unused" rest."""
    limited = round.companies.filter(Q(max_students__isnull=False) | Q(max_projects__isnull=False))
    is_used = {
        "hosts": round.counts_loads or limited.exists(),
        "attributes": round.attributes.exists(),
        "together": round.groups.exists(),
        "apart": round.separations.exists(),
    }
    lists: dict[str, list[Template]] = {"used": [], "unused": []}
    for table, hint in _hints(round).items():
        name = TABLE_NAMES[table]
        template = Template(name, hint, f"table={table}&", _("template for “%s”") % name)
        lists["used" if is_used.get(table, True) else "unused"].append(template)
    return lists


def _hints(round: Round) -> dict[str, str]:
    students = _("E-mail address (or an ID), name and type.")
    if round.uses_merit():
        students = _("E-mail address (or an ID), name, type and merit. The highest merit is best.")
    scores = {"scores": _("A column for each project. Higher is better.")}
    return {
        "students": students,
        "projects": _("Name, company, and the smallest and largest team."),
        "rankings": _("A project's name in each choice. Join a tie with =."),
        **(scores if round.has_scores else {}),
        "quotas": _("Under “projects” write each, all, or projects' names."),
        "hosts": _("The most students and the most projects of each company."),
        "attributes": _(
            "Such as skills, with their values. Separate values with ; here and in the students "
            "table. Write a project's requirement like “skills: SQL or CAD”."
        ),
        "together": _("A row for each group that shares a project. Separate its students with ;"),
        "apart": _("A row for each list of students who must not meet. Separate them with ;"),
    }
