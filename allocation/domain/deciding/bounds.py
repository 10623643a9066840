"""An objective's value, and how much better it might still be, in words for people."""

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from solver import OBJECTIVES, ObjectiveValue
from solver.model.wording import number

# Besides those in score units, these are levels or sums: they are low or high, not few or many.
_AMOUNTS = ("total_rank", "worst_rank", "deficiency", "size_spread", "max_load")


def reached(objective: ObjectiveValue) -> str:
    """Such as "75 students unplaced". Of a rank profile it tells the end that matters most."""
    name, value = objective.name, objective.value
    if isinstance(value, tuple):
        is_greedy = OBJECTIVES[name].maximise
        name, value = ("first_choices", sum(value[:1])) if is_greedy else ("worst_rank", len(value))
    n = int(value)
    texts = {
        "unplaced": ngettext("%(n)s student unplaced", "%(n)s students unplaced", n),
        "envy_pairs": ngettext("%(n)s envy pair", "%(n)s envy pairs", n),
        "within_type_envy_pairs": ngettext(
            "%(n)s envy pair within a type", "%(n)s envy pairs within a type", n
        ),
        "justified_envy_pairs": ngettext(
            "%(n)s justified envy pair", "%(n)s justified envy pairs", n
        ),
        "blocking_pairs": ngettext("%(n)s blocking pair", "%(n)s blocking pairs", n),
        "open_slot_blockings": ngettext(
            "%(n)s wish for a free seat", "%(n)s wishes for a free seat", n
        ),
        "quota_violation": ngettext("%(n)s quota miss", "%(n)s quota misses", n),
        "first_choices": ngettext("%(n)s first choice", "%(n)s first choices", n),
        "unlisted_places": ngettext("%(n)s unlisted place", "%(n)s unlisted places", n),
        "moves": ngettext("%(n)s student moved", "%(n)s students moved", n),
    }
    # Translators: such as "the total rank is 120".
    text = texts.get(name) or _("the %(goal)s is %(n)s")
    return text % {"goal": OBJECTIVES[name].mention, "n": number(value)}


def possible(objective: ObjectiveValue) -> str:
    """Such as "perhaps as few as 33 is possible". A bound promises nothing, hence "perhaps"."""
    term, bound = OBJECTIVES[objective.name], objective.bound
    if bound is None or isinstance(bound, tuple):
        return _("perhaps better is possible")
    if term.in_score_units or term.key in _AMOUNTS:
        up, down = _("perhaps as high as %s is possible"), _("perhaps as low as %s is possible")
    else:
        up, down = _("perhaps as many as %s is possible"), _("perhaps as few as %s is possible")
    text = up if term.maximise else down if bound else _("perhaps even %s is possible")
    return text % number(bound)
