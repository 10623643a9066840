"""The scores table: a matrix, or one row per pair."""

from decimal import Decimal

from solver.formats.cells import fold, is_no_answer, quoted, squeeze
from solver.formats.layout import CHOICE, FOR_PROJECT, IGNORE, LOWEST
from solver.formats.numerals import NotANumber, NumberReader, parse, plain
from solver.formats.recognition.direction import distinct_cells
from solver.formats.records import Scale, ScoreCell
from solver.formats.sentences.tables import head_one
from solver.formats.tables.body import Body
from solver.formats.tables.orders import read_orders
from solver.translation import gettext as _

REFUSAL = "will not take"
_REFUSALS = (squeeze(REFUSAL), "no", "refused", "rejected")


def read_scores(body: Body) -> None:
    layout, projects = body.layout, body.known.projects
    has_pairs = "value" in layout.roles and ("project" in layout.roles or len(projects.labels) == 1)
    if layout.columns(CHOICE) and "project" in layout.roles:
        read_orders(body)
        return
    if not layout.names_students:
        body.lacks(_("No column gives the students."), head_one("email", "student"))
    if layout.columns(FOR_PROJECT) and "value" in layout.roles:
        message = _("The columns give the scores in more than one way.")
        suggestion = _("Keep a column per project, or one row per pair.")
        body.problem(body.header_row, None, message, suggestion, "columns")
    elif not (has_pairs or layout.columns(FOR_PROJECT)):
        pair = {"project": quoted("project"), "score": quoted("score")}
        how = _("Head them with the projects' names, or %(project)s and %(score)s.") % pair
        body.lacks(_("No column gives the scores."), how)
    elif layout.names_students:
        _Reader(body).read()


def _is_empty(text: str) -> bool:
    """Whether it gives no score. NaN is a calculation that failed, and "none" may be a refusal."""
    return is_no_answer(text) and fold(text) not in ("nan", "none")


def _scores_allowed(scale: Scale) -> str:
    if scale.step:
        return _("Scores go from %(lowest)s to %(highest)s in steps of %(step)s.") % {
            "lowest": plain(scale.lowest),
            "highest": plain(scale.highest),
            "step": plain(scale.step),
        }
    ends = {"lowest": plain(scale.lowest), "highest": plain(scale.highest)}
    return _("Scores go from %(lowest)s to %(highest)s.") % ends


class _Reader:
    def __init__(self, body: Body) -> None:
        self.body, self.layout = body, body.layout
        self.texts = distinct_cells(self.layout)
        scale = body.known.rules.scale
        self.numbers = NumberReader(self.texts, ".," if scale and scale.highest < 1000 else None)
        self.blanks = set(filter(_is_empty, self.texts))
        self.valid: dict[str, ScoreCell] = {}
        self.by_merit = body.known.by_merit
        # If the numbers are places, the score of the first, and what each later one loses.
        self.first_place: Decimal | None = None
        self.step = max(scale.step, Decimal("0.001")) if scale and scale.step else Decimal(1)

    def read(self) -> None:
        body, known = self.body, self.body.known
        if self.blanks == self.texts and "note" not in self.layout.roles:
            body.note(None, None, _("The table has no score in it."))
            return
        if self.layout.best is None:
            message = _(
                "The table does not make clear that a higher score is better, or which end is best."
            )
            legend = {"legend": quoted("highest = best")}
            suggestion = _("If it is, add a line above the headings that says %(legend)s.") % legend
            if known.takes_places:
                other = _("If they are places, 1 is best: say %(legend)s.")
                suggestion += " " + other % {"legend": quoted("1 = best")}
            body.problem(body.header_row, None, message, suggestion, "best")
        elif self.layout.best == LOWEST and not self._take_as_places():
            message = _(
                "The table says that the lowest number is best, but a higher score is better."
            )
            body.problem(body.header_row, None, message, _("Reverse the numbers and that wording."))
        matrix = self.layout.columns(FOR_PROJECT)
        rows_of: dict[str, int] = {}
        values = self.layout.number_columns
        names = (c for c, role in enumerate(self.layout.roles) if role == IGNORE)
        name_column = next((c for c in names if squeeze(self.layout.heading(c)) == "name"), None)
        for row in body.rows():
            cells = self.layout.sheet.rows[row]
            if self.blanks.issuperset(map(cells.__getitem__, values)) and not body.cell(
                row, "note"
            ):
                continue
            student = body.key(row, "student", known.students)
            if student and name_column is not None:
                self._check_name(row, name_column, student)
            if not matrix:
                self._read_pair(row, student)
                continue
            if student and rows_of.setdefault(student, row) != row:
                first = self.layout.sheet.place(rows_of[student], None)
                earlier = {"name": quoted(known.students.labels[student]), "place": first}
                message = _("%(name)s is already in %(place)s.") % earlier
                body.problem(row, "student", message, _("Keep one of the two."))
                student = None
            for column, project in matrix.items():
                if (score := self._score(row, column)) and student:
                    self._keep(row, column, project, student, score)

    def _take_as_places(self) -> bool:
        """Whether the numbers are places. If so, the first is worth the top of the scale."""
        known = self.body.known
        places = {number for number in map(parse, self.texts) if number is not None}
        # Two who share the first place may each have 1.5.
        if not known.takes_places or any(n < 1 or 2 * n % 1 for n in places):
            return False
        scale = known.rules.scale
        self.first_place = scale.highest if scale else max(places, default=Decimal(1))
        scores = {"first": plain(self.first_place), "second": plain(self.first_place - self.step)}
        message = _(
            "Read as places given to the students, with 1 the best: place 1 becomes the score "
            "%(first)s, place 2 becomes %(second)s, and so on."
        )
        self.body.note(None, None, message % scores)
        self.body.rank_the_unscored_last()
        return True

    def _check_name(self, row: int, column: int, student: str) -> None:
        """Sorting one column on its own parts the names from their ids."""
        name = self.layout.sheet.rows[row][column]
        named = self.body.known.students.matches(name)
        if named and student not in named:
            message = _("%(name)s is not the student whom the row's id or address names.") % {
                "name": quoted(name)
            }
            self.body.problem(row, column, message, _("Sort whole rows, not single columns."))

    def _read_pair(self, row: int, student: str | None) -> None:
        body, projects = self.body, self.body.known.projects
        if "project" in self.layout.roles:
            project = body.key(row, "project", projects)
        else:
            project = next(iter(projects.labels))
        column = self.layout.roles.index("value")
        score = self._score(row, column)
        if note := body.cell(row, "note"):
            score = (score or ScoreCell())._replace(note=note)
            body.check_length(row, "note", note)
        if student and project and score:
            self._keep(row, column, project, student, score)

    def _keep(self, row: int, column: int, project: str, student: str, score: ScoreCell) -> None:
        known = self.body.known
        if project in self.by_merit:
            name = {"project": quoted(known.projects.labels[project])}
            self.body.note(
                None, None, _("%(project)s goes by merit, so its scores are left out.") % name
            )
            return
        scores = self.body.records.scores.setdefault(project, {})
        if student in scores:
            pair = {
                "project": quoted(known.projects.labels[project]),
                "student": quoted(known.students.labels[student]),
            }
            message = _("%(project)s scores %(student)s twice.") % pair
            self.body.problem(row, column, message, _("Keep one of the two."))
        scores[student] = score

    def _score(self, row: int, column: int) -> ScoreCell | None:
        text, rules = self.layout.sheet.rows[row][column], self.body.known.rules
        if text in self.valid:
            return self.valid[text]
        if text in self.blanks:
            return None
        try:
            score = ScoreCell(self._value(text))
        except NotANumber as error:
            if squeeze(text) not in _REFUSALS:
                self.body.problem(row, column, *error.args)
                return None
            score = ScoreCell(refused=True)
        if score.refused and rules.refusals is False:
            message = _("Companies may not refuse a student in this round.")
            self.body.problem(row, column, message, _("Give the lowest score instead."), "refusals")
        elif score.value is not None and rules.scale and not rules.scale.holds(score.value):
            message = _("%(text)s is off the scale.") % {"text": quoted(text)}
            self.body.problem(row, column, message, _scores_allowed(rules.scale), "scale")
        else:
            self.valid[text] = score
            return score
        return None

    def _value(self, text: str) -> Decimal:
        number = self.numbers.read(text)
        if self.first_place is not None:
            number = self.first_place - (number - 1) * self.step
        return self.body.storable(number, text)
