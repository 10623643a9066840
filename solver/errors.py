"""The errors that the solver raises on purpose."""

from collections.abc import Iterable

from solver.translation import ngettext

SHOWN_PROBLEMS = 30


class InputError(ValueError):
    """Bad input. `problems` holds one sentence per fault, naming the student, project or field."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = self.problems[:SHOWN_PROBLEMS]
        if (more := len(self.problems) - SHOWN_PROBLEMS) > 0:
            lines.append(
                ngettext(
                    "... and %(count)d more problem.", "... and %(count)d more problems.", more
                )
                % {"count": more}
            )
        return "\n".join(lines)


class EngineError(RuntimeError):
    """An engine failed with no allocation to show, or gave one that the metrics reject."""
