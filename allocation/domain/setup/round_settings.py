"""Changing a round's name, deadlines, time zone and rules."""

from datetime import datetime
from zoneinfo import ZoneInfo

from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.collecting import deadlines, scores
from allocation.domain.collecting.ranking_rule import RankingRule
from allocation.domain.collecting.rankings import rule_for
from allocation.domain.collecting.requirements import attributes_of, lacks, requirements_of
from allocation.domain.editing import (
    Values,
    describe_changes,
    field_label,
    lock_for_change,
    save_changes,
)
from allocation.domain.errors import Refused
from allocation.domain.setup.local_times import clock_time, moment_at
from allocation.domain.setup.phases import require_no_active_run
from allocation.models import (
    Call,
    Contact,
    Coordinator,
    Publication,
    Ranking,
    Round,
    Score,
    SecondRound,
)
from solver.model.wording import number

DEADLINE_FIELDS = ("ranking_deadline", "scoring_deadline")
RANKING_FIELDS = ("rank_all", "min_choices", "max_choices", "allow_ties")
SCALE_FIELDS = ("score_min", "score_max", "score_step")
SCORING_FIELDS = (*SCALE_FIELDS, "allow_refusals")
RULE_FIELDS = (*RANKING_FIELDS, *SCORING_FIELDS, "show_reasons")
KIND_FIELDS = ("decided_by", "says_supervisors", "max_group_size", "counts_loads")


@transaction.atomic
def change_settings(round: Round, values: Values, by: Coordinator) -> None:
    """For the name, kind and rules. Saved answers keep their meaning, or the change is refused."""
    round = lock_for_change(round)
    if values.get("decided_by", round.decided_by) != round.decided_by:
        _require_undecided(round)
    _check_scale(round, values)
    if round.allow_refusals and not values.get("allow_refusals", True):
        _require_no_refusals(round)
    if former := save_changes(round, values):
        audit.record(
            round, by, "round.settings", _("Changed %s.") % describe_changes(round, former)
        )


def _require_undecided(round: Round) -> None:
    if SecondRound.under_way(round.pk):
        raise Refused(
            _("Who decides cannot change during a second round, which follows the first's rules.")
        )
    if Publication.in_force(round.pk):
        raise Refused(
            _(
                "Who decides cannot change once the result is published, because students were "
                "told how it came about. Retract it on the Publish tab first."
            )
        )
    require_no_active_run(round)


def _check_scale(round: Round, values: Values) -> None:
    wanted = Round(**{name: values.get(name, getattr(round, name)) for name in SCALE_FIELDS})
    if all(getattr(wanted, name) == getattr(round, name) for name in SCALE_FIELDS):
        return
    if (wanted.score_max - wanted.score_min) % wanted.score_step:
        raise Refused(
            _("Steps of %(step)s from %(low)s never land on %(high)s. Choose a step that does.")
            % {
                "step": number(wanted.score_step),
                "low": number(wanted.score_min),
                "high": number(wanted.score_max),
            }
        )
    saved = Score.objects.filter(project__round=round, value__isnull=False)
    if (wanted.score_min, wanted.score_max) != (round.score_min, round.score_max):
        if saved.exists():
            raise Refused(
                _(
                    "Scores are already saved on the scale %s. Another lowest or highest score "
                    "would change what they mean, so only the step can still change."
                )
                % scores.scale_text(round)
            )
        return
    for value in saved.order_by("value").values_list("value", flat=True).distinct():
        if value is not None and not scores.on_scale(wanted, value):
            raise Refused(
                _("A saved score of %s would not be on the new scale. Choose a finer step.")
                % number(value)
            )


def _require_no_refusals(round: Round) -> None:
    refusing = round.projects.filter(scores__refused=True).first()
    if refusing:
        raise Refused(
            _("“%s” has already refused a student. Clear the refusals before you disallow them.")
            % refusing
        )


def rankings_outside_rule(round: Round) -> int:
    """How many submitted rankings the rule would not accept today. They still count."""
    offered, required = rule_for(round).offered.values(), requirements_of(round)
    present = round.students.filter(withdrawn_at=None)
    own = attributes_of(present) if required else {}
    submitted = Ranking.objects.filter(
        student__in=present, second_round=None, submitted_at__isnull=False
    )
    # Students with the same attributes share a rule, which takes a pass over every project.
    rules, outside = {}, 0
    for student, tiers in submitted.values_list("student", "submitted").iterator():
        held = own.get(student, {})
        if (key := tuple(held.items())) not in rules:
            rules[key] = RankingRule.of(round, offered, lacks(held, required))
        rule = rules[key]
        kept = rule.current(tiers)
        count = sum(map(len, kept))
        outside += not rule.fewest <= count <= rule.most or (count > len(kept) and not rule.ties)
    return outside


@transaction.atomic
def change_deadlines(round: Round, values: Values, by: Coordinator) -> None:
    round = lock_for_change(round)
    former = save_changes(round, values)
    ranking, scoring = round.ranking_deadline, round.scoring_deadline
    if round.has_scores and not round.rank_all and ranking and scoring and scoring <= ranking:
        raise Refused(
            _(
                "With short lists, scoring starts when ranking closes, so the scoring deadline "
                "must be the later one."
            )
        )
    for name in former:
        value = getattr(round, name)
        shown = deadlines.moment(value, round) if isinstance(value, datetime) else value
        facts = {"field": field_label(round, name), "value": shown or _("none")}
        audit.record(round, by, "round.deadline", _("Set the %(field)s to %(value)s.") % facts)


def deadline_rows(round: Round) -> list[tuple[Model, str]]:
    """Every row and field that holds a deadline of the round, or a personal one."""
    stages = [round, *round.second_rounds.filter(closed_at=None, cancelled_at=None)]
    people = [
        *round.students.exclude(extended_until=None),
        *Contact.objects.filter(company__round=round).exclude(extended_until=None),
    ]
    return [
        *((stage, name) for stage in stages for name in DEADLINE_FIELDS if getattr(stage, name)),
        *((person, "extended_until") for person in people),
        # A later moment would open a closed call to strangers again.
        *((call, "deadline") for call in Call.objects.filter(round=round) if call.is_open),
    ]


@transaction.atomic
def change_time_zone(round: Round, time_zone: str, by: Coordinator, *, keep_clock: bool) -> None:
    """Every deadline keeps either its clock time or its moment."""
    round = lock_for_change(round)
    old, new = round.zone, ZoneInfo(time_zone)
    if old.key == new.key:
        return
    for row, name in deadline_rows(round) if keep_clock else ():
        save_changes(row, {name: moment_at(clock_time(getattr(row, name), old), new)})
    save_changes(round, {"time_zone": time_zone})
    text = _("Changed the time zone from %(old)s to %(new)s.") % {"old": old.key, "new": new.key}
    kept = (
        _("Deadlines kept their clock times.") if keep_clock else _("Deadlines kept their moments.")
    )
    audit.record(round, by, "round.time_zone", f"{text} {kept}")
