"""What the round does not know of its students, and whom its requirements shut out."""

from collections import Counter
from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.collecting.questions import unanswered
from allocation.domain.collecting.ranking_rule import RankingRule
from allocation.domain.setup.census import Census
from allocation.domain.setup.dashboard import any_ranking
from allocation.domain.setup.findings import Finding, Severity
from allocation.domain.setup.quotas import name_list
from allocation.models import Round


def student_findings(census: Census) -> Iterator[Finding]:
    if census.students:
        for check in (_types, _merit, _questions, _tested_attributes, _shut_out):
            yield from check(census)


def _types(census: Census) -> Iterator[Finding]:
    if census.types and (count := census.by_type.get(None)):
        text = ngettext(
            "%d student has no type, so no quota on a type counts them.",
            "%d students have no type, so no quota on a type counts them.",
            count,
        )
        yield Finding(Severity.NOTE, text % count, "students", "?type=none")


def _merit(census: Census) -> Iterator[Finding]:
    if not (count := census.without_merit) or not census.uses_merit:
        return
    if count == census.students:
        text = _("No student has a merit, so all count as equal. Import the merit list.")
        # Grades often come in later than the rankings.
        early = census.round.phase in (Round.Phase.SETUP, Round.Phase.COLLECTING)
        severity = Severity.NOTE if early else Severity.PROBLEM
        yield Finding(severity, text, "spreadsheets", "?table=students")
        return
    text = ngettext(
        "%d student has no merit, and so comes after all who have one. Enter or import it.",
        "%d students have no merit, and so come after all who have one. Enter or import it.",
        count,
    )
    yield Finding(Severity.NOTE, text % count, "students", "?status=no-merit")


def _questions(census: Census) -> Iterator[Finding]:
    round = census.round
    if not (round.has_opened or any_ranking(round)):
        return
    if count := unanswered(round).filter(erased_at=None).count():
        text = ngettext(
            "%d student has not answered the questions about their attributes. Ask them to, or "
            "enter the values on their page.",
            "%d students have not answered the questions about their attributes. Ask them to, or "
            "enter the values on their pages.",
            count,
        )
        yield Finding(Severity.NOTE, text % count, "students", "?status=unanswered")


def _tested_attributes(census: Census) -> Iterator[Finding]:
    for attribute, lacking in census.lacking.items():
        students = [census.cohort[pk] for pk in lacking if not census.cohort[pk].erased_at]
        if attribute.asked:
            # The others are told of as unanswered, and "none of these" is an answer.
            students = [s for s in students if s.attributes_answered_at and not attribute.several]
        if students:
            text = ngettext(
                "%(count)d student has no value for “%(attribute)s”, and so meets no requirement "
                "or quota on it. Enter or import it, if they should have one.",
                "%(count)d students have no value for “%(attribute)s”, and so meet no requirement "
                "or quota on it. Enter or import it, if they should have one.",
                len(students),
            ) % {"count": len(students), "attribute": attribute}
            yield Finding(Severity.NOTE, text, "students", f"?value=none-{attribute.pk}")


def _shut_out(census: Census) -> Iterator[Finding]:
    if not census.has_requirements:
        return
    open_to: Counter[int] = Counter()
    for admitted in census.admitted.values():
        open_to.update(admitted)
    round, pinned = census.round, census.pins
    free = [s for s in census.cohort.values() if s.pk not in pinned and not s.erased_at]
    if nothing := [student for student in free if not open_to[student.pk]]:
        text = _(
            "Every project is closed to %s, who will get none. Check their attributes, or ease "
            "what a project requires."
        )
        yield Finding(Severity.PROBLEM, text % name_list(nothing), "students")
    # Whoever must rank all projects ranks all that are open to them.
    fewest = 0 if round.rank_all else RankingRule.of(round, census.projects).fewest
    if few := [student for student in free if 0 < open_to[student.pk] < fewest]:
        text = _(
            "Students must rank at least %(fewest)d projects, but fewer are open to %(names)s. "
            "Check their attributes, or ease what a project requires."
        )
        yield Finding(Severity.NOTE, text % {"fewest": fewest, "names": name_list(few)}, "students")
