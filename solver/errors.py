"""The errors that the solver raises on purpose."""

from collections.abc import Iterable

SHOWN_PROBLEMS = 30


class InputError(ValueError):
    """Bad input. `problems` holds one sentence per fault, naming the student, project or field."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = self.problems[:SHOWN_PROBLEMS]
        if len(self.problems) > SHOWN_PROBLEMS:
            lines.append(f"... and {len(self.problems) - SHOWN_PROBLEMS} more problems.")
        return "\n".join(lines)


class EngineError(RuntimeError):
    """An engine failed with no allocation to show, or gave one that the metrics reject."""
