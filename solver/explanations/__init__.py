"""Why a student is not at a project: a true reason, worded for the coordinator and the student."""

from solver.explanations.envy import admitted_envy
from solver.explanations.explainer import Explainer, Explanation
from solver.explanations.words import MOST_NAMES, Words

__all__ = ["MOST_NAMES", "Explainer", "Explanation", "Words", "admitted_envy"]
