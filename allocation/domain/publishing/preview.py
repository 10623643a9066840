"""Everything that a coordinator should know before publishing a candidate."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.by_hand.conditions import conditions
from allocation.domain.by_hand.place_cautions import place_cautions, refusals
from allocation.domain.cautions import Caution
from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.breaches import among, breaches
from allocation.domain.deciding.run_status import optimality
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.deciding.updated_what_if import updated_what_if
from allocation.domain.publishing.release import Release, closed_projects, origin_of
from allocation.domain.publishing.result_letters import News, OwnTexts, news_for
from allocation.domain.publishing.vacancies import free_seats, has_limits, vacancies_after
from allocation.models import Candidate, Contact, Round
from solver import Assignment, quota_misses


@dataclass(frozen=True)
class Approval:
    """What the coordinator saw: the state of publication, the warnings' tokens and their texts."""

    state: str
    accepted: frozenset[str]
    own_texts: OwnTexts = field(default_factory=dict)


def publication_state(round: Round) -> str:
    """Changes with every publication and every retraction."""
    last = round.publications.last()
    return f"{last.number}-{'current' if last.current else 'retracted'}" if last else "none"


class Preview:
    def __init__(self, candidate: Candidate, round: Round | None = None) -> None:
        """Under a lock, pass the locked `round`."""
        self.candidate, self.round = candidate, round or candidate.round
        # Read first, so that a publication in between makes the approval fail, not pass.
        self.state = publication_state(self.round)
        self.release = Release(self.round, candidate)
        self._staleness = Staleness(self.round)

    @cached_property
    def obstacle(self) -> str:
        """Why the candidate cannot be published at all, if so."""
        release = self.release
        if self.round.phase == Round.Phase.ARCHIVED or self.round.purged_at:
            return _("This round is archived. Reopen it to publish.")
        if release.previous and release.previous.candidate_id == self.candidate.pk:
            return _("This candidate is the one that is published now.")
        if release.withdrawn_projects:
            return _(
                "This candidate places students at a project that has been withdrawn: %s. "
                "Solve again, or reinstate the project."
            ) % ", ".join(map(str, release.withdrawn_projects))
        return ""

    @property
    def optimality(self) -> str:
        return optimality(self.candidate)

    @cached_property
    def cautions(self) -> list[Caution]:
        return [
            *self._about_answers(),
            *self._about_last_resorts(),
            *self._about_pins(),
            *self._about_allocation(),
            *self._about_mail(),
        ]

    def _about_answers(self) -> Iterator[Caution]:
        if changes := self._staleness.what_changed(self.candidate.frozen):
            advice = _("Solve again to take the changes into account.")
            yield Caution("out-of-date", _("The candidate is out of date."), advice, changes)
        second = self.release.second_round
        if self.round.phase in (Round.Phase.SETUP, Round.Phase.COLLECTING):
            advice = _("Publishing closes ranking for everyone.")
            if self.round.has_scores:
                advice = _("Publishing closes ranking and scoring for everyone.")
            yield Caution("collecting", _("The round has not been closed for answers."), advice)
        elif second and second.closed_at is None:
            advice = _("Publishing ends it, and this candidate becomes its result.")
            yield Caution("collecting", _("The second round is still open."), advice)
        elif second and origin_of(self.candidate).created_at < second.opened_at:
            advice = _("Publishing makes it the second round's result, whatever was ranked there.")
            yield Caution("second-round", _("The candidate predates the second round."), advice)
        elif self.round.phase == Round.Phase.DECIDING:
            now = timezone.now()
            contacts = Contact.objects.filter(company__round=self.round, extended_until__gt=now)
            students = [s for s in self.release.students if (s.extended_until or now) > now]
            if names := [str(person) for person in (*students, *contacts)]:
                title = _("Personal extensions are still running.")
                yield Caution("collecting", title, _("Publishing ends them."), names)

    def _about_allocation(self) -> Iterator[Caution]:
        if names := [str(student) for student in self.release.unplaced]:
            title = ngettext(
                "%d student has no project.", "%d students have no project.", len(names)
            )
            told = _("They are told so.")
            if self.release.previous:
                told = _("Those who do not know yet are told so.")
            advice = f"{told} {self._seats_left()}"
            yield Caution("unplaced", title % len(names), advice, names)
        if empty := self.release.newly_empty:
            title = ngettext("%d project gets nobody.", "%d projects get nobody.", len(empty))
            closed = closed_projects(self.candidate, empty)
            names = [_("%s (closed)") % p if p in closed else str(p) for p in empty]
            advice = _("The companies concerned see this on their pages, and in any mail they get.")
            yield Caution("empty", title % len(empty), advice, names)
        if misses := self._misses():
            title = ngettext(
                "%d team size or quota is missed.",
                "%d team sizes or quotas are missed.",
                len(misses),
            )
            yield Caution("quotas", title % len(misses), "", misses)
        if broken := [breach.text for breach in breaches(self._today.as_listed, self._places)]:
            title = ngettext(
                "%d group, separation, requirement or limit is broken.",
                "%d groups, separations, requirements or limits are broken.",
                len(broken),
            )
            advice = _("Solve again, or move students by hand, unless you mean to allow it.")
            yield Caution("breaches", title % len(broken), advice, broken)
        if self.candidate.run is None:
            advice = ""
            if Basis.of_candidate(self.candidate).has_priorities:
                advice = _(
                    "No fairness rule is guaranteed. It has %(envy_pairs)d envy pairs and "
                    "%(blocking_pairs)d blocking pairs."
                )
            title = _("The candidate was changed by hand, so it is not proven best.")
            yield Caution("unproven", title, advice % self.candidate.metrics)
        elif not self.candidate.proven:
            title = _("The candidate is not proven best.")
            yield Caution("unproven", title, f"{self.optimality}.")

    def _seats_left(self) -> str:
        vacant = vacancies_after(self.release)
        if free_seats(vacant):
            return _("You can offer them free seats in a second round.")
        if vacant:
            return _("No seat is free, but you can offer a closed project in a second round.")
        if has_limits(self.round):
            return _("The team sizes and the companies' limits leave no seat for a second round.")
        return _("The team sizes leave no seat for a second round.")

    def _about_last_resorts(self) -> Iterator[Caution]:
        release = self.release
        new = [s for s in release.students if news_for(release, s) == News.LAST_RESORT]
        if names := [f"{student} ({release.project_of(student)})" for student in new]:
            title = ngettext(
                "%d student gets a last resort: a project that they did not list.",
                "%d students get a last resort: a project that they did not list.",
                len(names),
            )
            advice = _("Their mail and their page say so. No company is told.")
            yield Caution("last-resort", title % len(names), advice, names)

    def _about_pins(self) -> Iterator[Caution]:
        """A student can join a pinned one, and a company refuse, after the pin was accepted."""
        release, then = self.release, Snapshot.of(self.candidate.frozen)
        if (groups := self.candidate.what_if.together) is not None:
            then = Snapshot(then.data | {"together": groups}, then.notes)
        own = {row["id"] for row in then.data["students"] if "pinned" in row}
        new = {
            student: project
            for student in release.students
            if (project := release.project_of(student))
            and project != release.former_project_of(student)
        }
        along = {s: p for s, p in new.items() if s.key in then.pins and s.key not in own}
        others = {s: p for s, p in new.items() if s not in along}
        if facts := [caution.title for caution in (*refusals(others), *place_cautions(along))]:
            title = _("Some places go against a refusal, a ranking or a requirement.")
            advice = _(
                "A pin outweighs these, for the student's whole group. Agree on it with those "
                "concerned, or remove the pin or split the group, and solve again."
            )
            yield Caution("pins", title, advice, facts)

    @cached_property
    def _today(self) -> Snapshot:
        """Without overrides, since a pin made since might not fit the what-if."""
        return conditions(self.round)

    @cached_property
    def _places(self) -> Assignment:
        return among(self._today.as_listed, self.candidate.assignment)

    def _misses(self) -> list[str]:
        """By today's sizes and quotas as well as the run's, and without those who left."""
        instances = [own := self._today.as_listed]
        if what_if := self.candidate.what_if:
            tried = updated_what_if(what_if, Snapshot.of(self.candidate.frozen), self._today)
            # The rest changes no count, and may clash with today's groups.
            bounds = replace(tried, hosts={}, requires={}, together=None, apart=None)
            instances.append(bounds.apply(own))
        misses = (miss for instance in instances for miss in quota_misses(instance, self._places))
        return list(dict.fromkeys(miss.text for miss in misses))

    def _about_mail(self) -> Iterator[Caution]:
        release = self.release
        reachable = {contact.company_id for contact in release.told_contacts}
        names = [str(p) for p in (*release.told_students, *release.told_contacts) if not p.email]
        names += [
            _("%s (no contact)") % projects[0].company
            for company, projects in release.told_projects.items()
            if company not in reachable
        ]
        if names:
            title = ngettext(
                "%d recipient has no e-mail address.",
                "%d recipients have no e-mail address.",
                len(names),
            )
            advice = _("Add the addresses first, or tell them yourself.")
            yield Caution("no-address", title % len(names), advice, names)
        if not settings.MAIL_CONFIGURED:
            advice = _(
                "People see their result through their personal link. Tell them yourself; the "
                "Mail tab has the links for a mail merge."
            )
            yield Caution("no-mail", _("No mail server is set up, so no mail goes out."), advice)
