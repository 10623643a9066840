"""What puts one student before another in a frozen instance, and the words and figures for it.

It is read off what was frozen, so a candidate stays truthful when its round changes who decides.
"""

from collections.abc import Iterable
from dataclasses import replace
from enum import StrEnum

from django.utils.translation import gettext as _

from allocation.models import Candidate
from allocation.vocabulary import reworded
from solver import CONCEPTS, OBJECTIVES, RULES
from solver.model.objectives import Objective
from solver.model.presets import Preset
from solver.model.rules import NO_RULE, Rule
from solver.model.terms import Complaint

DEFERRED_ACCEPTANCE = "deferred-acceptance"


class Basis(StrEnum):
    """SCORES if any project scores. Other projects of such an instance go by merit."""

    SCORES = "scores"
    MERIT = "merit"
    WISHES = "wishes"

    @classmethod
    def of_candidate(cls, candidate: Candidate) -> "Basis":
        """Read it off the stored figures, so that a list of candidates needs no instance."""
        return cls(candidate.metrics.get("basis", cls.SCORES))

    @classmethod
    def richest(cls, several: Iterable["Basis"]) -> "Basis":
        """The one whose figures include those of all the others."""
        return min(several, key=list(cls).index, default=cls.WISHES)

    @property
    def has_scores(self) -> bool:
        return self is Basis.SCORES

    @property
    def has_priorities(self) -> bool:
        return self is not Basis.WISHES

    def shows(self, key: str) -> bool:
        """Whether this figure or objective means anything here."""
        term = OBJECTIVES.get(key)
        if term is None or self.has_scores:
            return True
        if self.has_priorities:
            return key != "total_score"
        return not term.in_score_units and term.counts in (Complaint.NONE, Complaint.FREE_SEAT)

    def offers(self, preset: Preset) -> bool:
        """Whether the preset's objectives, or its procedure, make any difference here."""
        if preset.concept is None:
            mechanism = preset.mechanism
            return self.has_scores or not (mechanism and mechanism.projects_propose)
        return all(map(self.shows, preset.concept.objectives))

    def reworded(self, text: str) -> str:
        """A translated sentence about scores, said of merit. It must hold no name."""
        if self.has_scores:
            return text
        # Translators: each line rewords a phrase of your other translations, the solver's too, for
        # a round that goes by merit. List every form that you use. The longest match wins.
        lines = _(
            "lower-scored = lower-merit\n"
            "score = merit\n"
            "scores = merits\n"
            "scores still decide = merit still decides\n"
            "ignores the scores = ignores merit\n"
            "outscores = has more merit than\n"
            "whom that project scored lower = of lower merit"
        )
        return reworded(text, lines)

    def rule(self, key: str) -> Rule:
        rule = RULES[key]
        if rule.forbids and not self.has_priorities:
            # Nobody comes before anybody, so at most this is left of it.
            if Complaint.FREE_SEAT not in rule.forbids:
                return NO_RULE
            return replace(rule, label=_("No student is turned away by a project with a free seat"))
        return replace(rule, label=self.reworded(rule.label), help=self.reworded(rule.help))

    def objective(self, key: str) -> Objective:
        term = OBJECTIVES[key]
        if key == "max_load":
            text = _("The most students that any one company has, over all projects.")
            return replace(term, help=text)
        return replace(term, help=self.reworded(term.help))

    def preset(self, key: str) -> Preset:
        preset = CONCEPTS[key]
        text = self.reworded(preset.help)
        if preset.concept and not self.has_priorities:
            text = f"{self.rule(preset.concept.rule).label}."
        label, text = self._own_words().get(key, (preset.label, text))
        return replace(preset, label=label, help=text, paper_name=self.reworded(preset.paper_name))

    def _own_words(self) -> dict[str, tuple[str, str]]:
        if self.has_scores:
            return {}
        if self.has_priorities:
            return {
                DEFERRED_ACCEPTANCE: (
                    _("In order of merit"),
                    _(
                        "From the highest merit down, each student gets their best choice that "
                        "still has room. It ignores minima and quotas."
                    ),
                )
            }
        helps = {
            "least-rank": _("Places as many students as it can, at the best average choice."),
            "most-first-choices": _(
                "Places as many students as it can, with the most first choices, then the most "
                "second choices, and so on. A few may get a low choice."
            ),
            "fewest-low-choices": _(
                "Places as many students as it can, with the fewest at the last rank, then at the "
                "one before, and so on."
            ),
        }
        return {key: (CONCEPTS[key].label, text) for key, text in helps.items()} | {
            DEFERRED_ACCEPTANCE: (
                _("Lottery"),
                _(
                    "Students are drawn in a random order, and each gets their best choice that "
                    "still has room. It ignores minima and quotas."
                ),
            )
        }
