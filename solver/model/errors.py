"""The errors that the solver raises on purpose."""

import re
from collections import Counter
from collections.abc import Iterable

from solver.translation import ngettext

SHOWN_PROBLEMS = 30
_LISTED_PER_KIND = 10
_MOST_KINDS = 100
# What differs between two faults of one kind: a value in quotes, or a number. A field's name,
# which a colon introduces, does not.
_PARTICULARS = re.compile(r"""(: "\w+")|"(?:[^"\\]|\\.)*"?|\d+""")


class InputError(ValueError):
    """Bad input. `problems` holds one sentence per fault, naming the student, project or field."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = self.problems[:SHOWN_PROBLEMS]
        if (more := len(self.problems) - SHOWN_PROBLEMS) > 0:
            lines.append(_more_problems(more))
        return "\n".join(lines)


class Problems:
    """The faults of a JSON file. Of each kind, the first are listed and the rest counted."""

    def __init__(self) -> None:
        self._listed: list[tuple[str, str]] = []
        self._counts: Counter[str] = Counter()
        self._others = 0

    def add(self, problems: Iterable[str], where: str = "") -> None:
        """`where` is how these sentences name their student, project or quota."""
        for problem in problems:
            kind = _PARTICULARS.sub(lambda found: found[1] or "", problem.replace(where, "", 1))
            if kind not in self._counts and len(self._counts) >= _MOST_KINDS:
                self._others += 1
                continue
            self._counts[kind] += 1
            if self._counts[kind] <= _LISTED_PER_KIND:
                self._listed.append((kind, problem))

    def listed(self) -> list[str]:
        last = {kind: index for index, (kind, _problem) in enumerate(self._listed)}
        lines = []
        for index, (kind, problem) in enumerate(self._listed):
            rest = self._counts[kind] - _LISTED_PER_KIND
            is_last = rest > 0 and index == last[kind]
            lines.append(f"{problem} {more_like_these(rest)}" if is_last else problem)
        return [*lines, _more_problems(self._others)] if self._others else lines


def more_like_these(count: int) -> str:
    values = {"count": f"{count:,}"}
    return ngettext("%(count)s more like these.", "%(count)s more like these.", count) % values


def _more_problems(count: int) -> str:
    text = ngettext("... and %(count)d more problem.", "... and %(count)d more problems.", count)
    return text % {"count": count}


class EngineError(RuntimeError):
    """An engine failed with no allocation to show, or gave one that the metrics reject."""
