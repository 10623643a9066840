"""Measuring on the answers what release 0.1.0 measured on the solver's input."""

import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

from django.utils.translation import gettext as _

from allocation.domain.comparing.explaining import AnswerExplainer
from allocation.domain.deciding.candidates import measured
from allocation.domain.deciding.missing_answers import MissingAnswers, Unranked
from allocation.domain.deciding.snapshots import Notes, Row, Snapshot
from allocation.domain.deciding.updated_what_if import updated_what_if
from allocation.domain.publishing.carried_what_if import carried_what_if
from allocation.domain.publishing.follow_ups import FOLLOW_UPS, SECOND_ROUND
from allocation.domain.publishing.reasons import no_ranking_text
from allocation.domain.publishing.release import origin_of
from allocation.upgrading.notes import Evidence, second_round_at
from solver import InputError, Settings, WhatIf
from solver.metrics.answers import AnsweredSeating


class Remeasuring:
    """One round. The frozen texts, the settings and the teams stay as they are."""

    def __init__(self, round: Any, apps: Any) -> None:
        self._round, self._apps = round, apps
        # A large round's instances do not all fit in memory.
        self._snapshot = lru_cache(maxsize=2)(self._load)
        self._assumptions: dict[str, list[str]] = {}

    def run(self) -> None:
        self._note_instances()
        for run in self._round.runs.filter(step__in=FOLLOW_UPS).order_by("pk"):
            run.measured_what_if = self._carried(run)
            run.save(update_fields=["measured_what_if"])
        for pk in list(self._round.candidates.order_by("number").values_list("pk", flat=True)):
            self._measure(self._round.candidates.get(pk=pk))
        reworded: dict[tuple[int, int, str], str] = {}
        for publication in self._round.publications.order_by("number"):
            self._reword(publication, reworded)

    def _load(self, pk: int) -> Snapshot:
        frozen = self._round.frozen_instances.get(pk=pk)
        return Snapshot(json.loads(frozen.text), Notes(**frozen.notes))

    def _note_instances(self) -> None:
        """The first row with a digest holds those answers, and later ones may depart from them."""
        evidence, rows = Evidence(self._round, self._apps), self._round.frozen_instances
        firsts: dict[str, tuple[Notes, str]] = {}
        for pk in list(rows.order_by("pk").values_list("pk", flat=True)):
            frozen = rows.get(pk=pk)
            data, first = json.loads(frozen.text), firsts.get(frozen.digest)
            snapshot = Snapshot(data, evidence.notes(frozen, data, first[0] if first else None))
            digest = firsts.setdefault(frozen.digest, (snapshot.notes, snapshot.digest))[1]
            self._assumptions.setdefault(digest, snapshot.assumptions)
            rows.filter(pk=pk).update(notes=snapshot.notes.to_dict(), digest=digest)

    def _carried(self, run: Any) -> Row | None:
        """The coordinator's own what-if, without what only steered the solver."""
        followed = self._published_before(run)
        if followed is None:
            return None
        chosen = origin_of(followed.candidate)
        while chosen.run and chosen.run.step in FOLLOW_UPS:
            if (earlier := self._published_before(chosen.run)) is None:
                return None
            if (before := origin_of(earlier.candidate)).number >= chosen.number:
                return None
            chosen = before
        then, now = self._snapshot(chosen.frozen_id), self._snapshot(run.frozen_id)
        offered = None
        if run.step == SECOND_ROUND and (second := second_round_at(self._round, run.created_at)):
            offered = set(second.projects.values_list("key", flat=True))
        waiting = followed.placements.filter(project=None).values_list("student__key", flat=True)
        unplaced = sum(key in now.instance.student_by_id for key in waiting)
        decided = updated_what_if(_what_if(chosen), then, now)
        settled = run.settings.get("baseline") or {}
        return _fitting(carried_what_if(decided, now.instance, settled, offered, unplaced), now)

    def _published_before(self, run: Any) -> Any:
        published = self._round.publications.filter(published_at__lte=run.created_at)
        return published.order_by("number").last()

    def _measure(self, candidate: Any) -> None:
        snapshot, frozen, parent = (
            self._snapshot(candidate.frozen_id),
            candidate.frozen,
            candidate.parent,
        )
        if candidate.run:
            candidate.measured_what_if = candidate.run.measured_what_if
        elif parent and parent.measured_what_if is not None:
            then = self._snapshot(parent.frozen_id)
            what_if = updated_what_if(_what_if(parent), then, snapshot)
            by_choice = (key for key in what_if.dropped if key not in then.notes.withdrawn)
            what_if = replace(what_if, dropped=(*by_choice, *snapshot.notes.withdrawn))
            candidate.measured_what_if = _fitting(what_if, snapshot)
        found = measured(snapshot, frozen.digest, candidate.assignment, _what_if(candidate))
        found["assumptions"] = self._assumptions[frozen.digest]
        plain = candidate.run and candidate.measured_what_if is None and not found["assumptions"]
        if frozen.redacted_at and plain:
            # These were true, and count the answers of a student who has been erased since.
            del found["metrics"], found["stranded"]
        for name, value in found.items():
            setattr(candidate, name, value)
        candidate.save()

    def _reword(self, publication: Any, reworded: dict[tuple[int, int, str], str]) -> None:
        """The students' reasons. `reworded` carries each new text to later publications."""
        candidate, at = publication.candidate, publication.published_at
        projects = {project.pk: project for project in self._round.projects.all()}
        names = {project.key: project.name for project in projects.values()}
        snapshot, what_if = (
            self._snapshot(candidate.frozen_id).renamed({"projects": names}),
            _what_if(candidate),
        )
        seating = AnsweredSeating(snapshot.answers, candidate.assignment, what_if)
        settings = replace(Settings.from_dict(candidate.settings), what_if=what_if)
        rules = MissingAnswers(**candidate.frozen.missing_answers)
        explainer = AnswerExplainer(snapshot, seating, settings, rules)
        all_equal, withheld = set(), set()
        if rules.unranked == Unranked.INDIFFERENT:
            handed = snapshot.instance.student_by_id
            all_equal = {key for key in snapshot.notes.unranked if not handed[key].pinned}
        if second := self._round.second_rounds.filter(result=publication).first():
            withheld = projects.keys() - set(second.projects.values_list("pk", flat=True))

        def text(student: Any, reason: Row) -> str:
            project, old = projects.get(reason["project"]), str(reason["text"])
            if (
                project is None
                or project.key not in seating.size
                or student.key not in seating.place
            ):
                return old
            if reason["earlier"]:
                return reworded.get((student.pk, project.pk, old), old)
            if project.withdrawn_at and project.withdrawn_at <= at:
                return old
            new = explainer.why_not(student.key, project.key).for_student
            if (
                project.pk in withheld
                and seating.free(seating.instance.project_by_id[project.key]) > 0
            ):
                new = _("%s was not on offer in the second round.") % project.name
            reworded[student.pk, project.pk, old] = new
            return new

        for placement in list(publication.placements.select_related("student")):
            reasons = [r | {"text": text(placement.student, r)} for r in placement.reasons]
            if placement.student.key in all_equal and all(r["project"] for r in reasons):
                reasons = [reason for reason in reasons if reason["earlier"]]
                reasons.insert(0, {"project": None, "text": no_ranking_text(), "earlier": False})
            if reasons != placement.reasons:
                publication.placements.filter(pk=placement.pk).update(reasons=reasons)


def _what_if(candidate: Any) -> WhatIf:
    own = candidate.measured_what_if
    return WhatIf.from_dict(candidate.settings["what_if"] if own is None else own)


def _fitting(what_if: WhatIf, snapshot: Snapshot) -> Row | None:
    """None leaves the one in the settings, which is known to fit."""
    try:
        what_if.apply(snapshot.answers.instance)
    except InputError:
        return None
    return what_if.to_dict()
