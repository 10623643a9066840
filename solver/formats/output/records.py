"""Records as the tables that the reader takes back."""

from collections.abc import Iterable

from solver.formats.cells import is_blank, squeeze
from solver.formats.known import Known
from solver.formats.output import Cell, Table
from solver.formats.records import QuotaRow, Records, Rules, ScoreCell
from solver.formats.tables import settings
from solver.formats.tables.lists import Unsplittable, split_projects
from solver.formats.tables.quotas import SCOPES
from solver.formats.tables.rankings import NOTHING
from solver.formats.tables.scores import REFUSAL


def record_tables(records: Records) -> list[Table]:
    writer = _Writer(records)
    return [
        writer.students(),
        writer.projects(),
        writer.rankings(),
        writer.scores(),
        writer.quotas(),
        _settings(records.rules),
    ]


def score_text(score: ScoreCell | None) -> Cell:
    return None if score is None else REFUSAL if score.refused else score.value


def _yes_or_no(flag: bool | None) -> str | None:
    return None if flag is None else "yes" if flag else "no"


def _settings(rules: Rules) -> Table:
    rows: list[tuple[str, Cell]] = [(settings.TYPE, name) for name in rules.types or ()]
    rows += [(name, getattr(rules.scale, part, None)) for name, part in settings.SCALE.items()]
    rows += [(name, _yes_or_no(getattr(rules, part))) for name, part in settings.FLAGS.items()]
    rows += [(name, getattr(rules, part)) for name, part in settings.COUNTS.items()]
    return Table("settings", ["setting", "value"], rows)


class _Writer:
    def __init__(self, records: Records) -> None:
        self.records, self.known = records, Known.of(records)
        # What people recognise, wherever it leads back to the same student or project.
        self.student = {
            key: self.known.students.reference(key, row.email)
            for key, row in records.students.items()
        }
        self.project = {
            key: self.known.projects.reference(key, None if is_blank(row.name or "") else row.name)
            for key, row in records.projects.items()
        }

    def _several(self, keys: Iterable[str], separator: str) -> str:
        keys = list(keys)
        text = separator.join(self.project[key] for key in keys)
        try:
            read = split_projects(text, self.known.projects) if len(keys) > 1 else [keys]
        except Unsplittable:
            read = []
        return text if [key for tier in read for key in tier] == keys else "\n".join(keys)

    def students(self) -> Table:
        rows = [
            (
                *(row.key, row.email, row.name, row.type),
                self.project.get(row.pinned or ""),
                self._several(row.forbidden, "; "),
                _yes_or_no(row.withdrawn),
            )
            for row in self.records.students.values()
        ]
        headings = ["id", "email", "name", "type", "pinned", "forbidden", "withdrawn"]
        return Table("students", headings, rows)

    def projects(self) -> Table:
        rows = [
            (
                *(row.key, row.name, row.company, row.min, row.max),
                _yes_or_no(row.optional),
                "; ".join(address for address, _ in row.contacts),
                "; ".join(name.replace(";", ",") for _, name in row.contacts).rstrip(" "),
                row.description,
                _yes_or_no(row.withdrawn),
            )
            for row in self.records.projects.values()
        ]
        headings = ["id", "project", "company", "min", "max", "optional"]
        headings += ["contact email", "contact name", "description", "withdrawn"]
        return Table("projects", headings, rows)

    def rankings(self) -> Table:
        rankings = self.records.rankings
        places = max(map(len, rankings.values()), default=0) or min(len(self.project), 50) or 3
        rows = []
        for key, reference in self.student.items() if self.project else ():
            cells = [self._several(tier, " = ") for tier in rankings.get(key, ())]
            if key in rankings and not cells:
                cells = [f"({NOTHING})"]
            rows.append([reference, *cells, *[""] * (places - len(cells))])
        return Table("rankings", ["student", *(f"choice {n + 1}" for n in range(places))], rows)

    def scores(self) -> Table:
        scores = self.records.scores
        cells = [cell for column in scores.values() for cell in column.values()]
        mostly_empty = cells and len(self.student) * len(self.project) > 10 * len(cells)
        if mostly_empty or not self.project or any(cell.note for cell in cells):
            pairs = [
                (self.student[student], self.project[project], score_text(cell), cell.note)
                for project, column in scores.items()
                for student, cell in column.items()
            ]
            return Table("scores", ["student", "project", "score", "note"], pairs)
        columns = [scores.get(project, {}) for project in self.project]
        rows = [
            [reference, *(score_text(column.get(key)) for column in columns)]
            for key, reference in self.student.items()
        ]
        return Table("scores", ["student", *self.project.values()], rows)

    def quotas(self) -> Table:
        rows = [(self._where(row), row.type, row.min, row.max) for row in self.records.quotas]
        return Table("quotas", ["projects", "type", "min", "max"], rows)

    def _where(self, quota: QuotaRow) -> str:
        if quota.scope != "group":
            return quota.scope
        text = self._several(quota.projects, "; ")
        return text + ";" if squeeze(text) in SCOPES else text
