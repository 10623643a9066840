"""Finding a student among thousands, and the rows that the query string names."""

from typing import TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from allocation.models import Project, Student

Keyed = TypeVar("Keyed", Student, Project)
PAGE_SIZE = 25


def search_text(request: HttpRequest) -> str:
    # PostgreSQL refuses text with a NUL in it.
    return request.GET.get("q", "").replace("\0", "").strip()


def named(request: HttpRequest, parameter: str, rows: QuerySet[Keyed]) -> Keyed | None:
    key = request.GET.get(parameter)
    return get_object_or_404(rows, key=key.replace("\0", "")) if key else None


def matching(students: QuerySet[Student], text: str) -> QuerySet[Student]:
    found = Q(name__icontains=text) | Q(email__icontains=text) | Q(key__icontains=text)
    return students.filter(found) if text else students


def student_page(request: HttpRequest, students: QuerySet[Student]) -> Page[Student]:
    present = matching(students.filter(withdrawn_at=None), search_text(request))
    ordered = present.select_related("type").order_by("name", "pk")
    return Paginator(ordered, PAGE_SIZE).get_page(request.GET.get("page"))
