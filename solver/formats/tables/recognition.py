"""A first understanding of a sheet: where its headings are and what each column holds."""

import re
from collections.abc import Callable, Iterable
from itertools import islice, pairwise

from solver.formats.cells import is_blank, is_email, squeeze, words
from solver.formats.known import Known
from solver.formats.numerals import parse, position
from solver.formats.sheet import Sheet
from solver.formats.tables import headings
from solver.formats.tables.direction import recognise_direction
from solver.formats.tables.layout import (
    ATTRIBUTE,
    CHOICE,
    FOR_PROJECT,
    IGNORE,
    MATRICES,
    NAME_PARTS,
    OPTIONAL_TABLES,
    UNCLEAR,
    Correction,
    Layout,
    is_survey_code,
)
from solver.formats.tables.lists import lists_projects
from solver.formats.tables.merit import best_merit
from solver.formats.tables.optional_columns import (
    assign_optional_roles,
    attribute_role,
    marked_attribute,
)
from solver.formats.tables.remarks import is_marked
from solver.formats.tables.turning import left_edge, students_row, turn

_ANSWERS = (*MATRICES, "allocation")
_ROWS_SEARCHED = 30


def recognise(sheet: Sheet, table: str, known: Known, correction: Correction) -> Layout:
    transposed = correction.transposed
    if transposed is None:
        transposed = table in _ANSWERS and students_row(sheet, known) is not None
    sheet, title = turn(sheet, known) if transposed else (sheet, [])
    header = correction.header
    if header is None or not 0 <= header <= len(sheet.rows):
        header, _ = find_header(sheet, table, known)
    layout = Layout(sheet, table, header, [IGNORE] * sheet.width, turned_title=title)
    (_assign_answer_roles if table in _ANSWERS else _assign_list_roles)(layout, known)
    for column, role in correction.roles.items():
        if 0 <= column < sheet.width and is_role(table, role, known):
            is_attribute = role.startswith(ATTRIBUTE)
            layout.roles[column] = attribute_role(role, known) if is_attribute else role
    if table in ("rankings", "scores") and layout.number_columns:
        recognise_direction(layout, known, correction)
    elif (merit := layout.column("merit")) is not None:
        layout.best = correction.best or best_merit(layout, merit, known)
    return layout


def is_role(table: str, role: str, known: Known) -> bool:
    if role.startswith(FOR_PROJECT):
        return table in _ANSWERS and role.removeprefix(FOR_PROJECT) in known.projects.labels
    if role.startswith(ATTRIBUTE):
        return table == "students" and bool(marked_attribute(role))
    if table == "rankings" and re.fullmatch(CHOICE + "[0-9]{1,5}", role):
        return True
    return role == IGNORE or role in headings.ROLES[table]


def find_header(sheet: Sheet, table: str, known: Known) -> tuple[int, int]:
    """The row number of the headings, and how many of them are recognised."""
    filled = ((number, row) for number, row in enumerate(sheet.rows, 1) if any(row))
    rated: dict[int, tuple[bool, int, bool, int]] = {}
    # Where a number may be a student's id: at the left edge, and under a heading that says so.
    id_columns = {left_edge(sheet)}
    for number, row in islice(filled, _ROWS_SEARCHED):
        cells = [cell for cell in row if cell]
        if rated and is_survey_code(cells[0]):
            return max(rated), rated[max(rated)][1]
        meanings = {_meaning(table, cell, known) for cell in cells} - {None}
        if _is_data(table, cells, known) and not _headings_follow(sheet, table, number):
            break
        if table in _ANSWERS and len(cells) > 1:
            if rated and any(_is_id(row[column], known) for column in id_columns):
                break
            id_columns |= {c for c, h in enumerate(row) if headings.role_of(table, h) == "student"}
        if any(row == sheet.rows[earlier - 1] for earlier in rated):
            continue
        is_likely = bool(meanings) and not is_marked(cells)
        # A title may share a word with the headings, but it stands alone and above them.
        order = -number if len(cells) > 1 else number
        rated[number] = (is_likely, len(meanings), len(cells) > 1, order)
    if not rated:
        return 0, 0
    best = max(rated, key=rated.__getitem__)
    return best, rated[best][1]


def _headings_follow(sheet: Sheet, table: str, number: int) -> bool:
    """Whether a row with an address is only a line such as "Exported by, ann@example.org"."""
    cells = (cell for row in sheet.rows[number:_ROWS_SEARCHED] for cell in row if cell)
    above = (cell for row in sheet.rows[: number - 1] for cell in row if cell)
    return table == "students" and _has_email_heading(cells) and not _has_email_heading(above)


def _has_email_heading(cells: Iterable[str]) -> bool:
    return any(headings.role_of("students", cell) == "email" for cell in cells)


def _is_data(table: str, cells: list[str], known: Known) -> bool:
    if table == "students":
        return any(map(is_email, cells))
    names = [*cells, *(known.students.join(*pair) for pair in pairwise(cells[:30]))]
    return table in _ANSWERS and any(
        known.students.find(name) and parse(name) is None and not _meaning(table, name, known)
        for name in names
    )


def _is_id(cell: str, known: Known) -> bool:
    """A number that is a project's id and no student's may still be a heading."""
    return parse(cell) is not None and bool(
        known.students.find(cell) or not known.projects.find(cell)
    )


def _meaning(table: str, heading: str, known: Known) -> str | None:
    if table == "rankings" and re.fullmatch(r"choice [0-9]{1,4}", heading):
        return f"{CHOICE}{int(heading.split()[1])}"
    if table in MATRICES:
        if headings.is_rank_in_box(heading):
            return None
        if named := headings.project_in(heading, known.projects):
            return FOR_PROJECT + named[0]
        # The question may hold a number of its own: "Pick 3 projects [1st choice]".
        place = position(headings.last_part(heading)) or position(heading)
        if table == "rankings" and place:
            return f"{CHOICE}{place}"
    return headings.role_of(table, heading)


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    cells = [cell for cell in cells if not is_blank(cell)]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _lists_addresses(cell: str) -> bool:
    return all(is_email(part.strip()) for part in re.split("[;,\n]", cell))


def _assign_list_roles(layout: Layout, known: Known) -> None:
    table, roles = layout.table, layout.roles
    # An optional table that has only synonyms is read because a person chose it.
    is_strict = known.is_strict and (
        table not in OPTIONAL_TABLES or headings.has_own_heading(table, layout.headings)
    )
    for column in range(layout.sheet.width):
        heading = layout.heading(column)
        role = headings.role_of(table, heading)
        if role == "student":
            cells = layout.sample(column)
            role = "name" if _mostly(cells, lambda cell: " " in cell) else "id"
            role = "email" if _mostly(cells, is_email) else role
        elif table == "students" and headings.numbers_answers(heading, layout.headings):
            role = None
        is_left_out = is_strict and headings.is_synonym(table, heading)
        roles[column] = role if role and not is_left_out else IGNORE
    for column in range(layout.sheet.width):
        if roles[column] != IGNORE or _is_attribute(layout, column, known):
            continue
        cells = layout.sample(column)
        near = headings.near_role(table, layout.heading(column))
        is_contact = table == "projects" and squeeze(layout.heading(column)).startswith("contact")
        if table == "students" and "email" not in roles and _mostly(cells, is_email):
            roles[column] = "email"
        elif is_contact and "contact_email" not in roles and _mostly(cells, _lists_addresses):
            roles[column] = "contact_email"
        elif near and near not in roles and cells:
            roles[column] = UNCLEAR
        elif "type" in headings.ROLES[table] and "type" not in roles:
            roles[column] = "type" if _mostly(cells, known.types.find) else IGNORE
    if table == "projects" and "company" in roles and not {"id", "name"} & set(roles):
        roles[roles.index("company")] = UNCLEAR
    assign_optional_roles(layout, known)


def _is_attribute(layout: Layout, column: int, known: Known) -> bool:
    heading = layout.heading(column)
    is_named = marked_attribute(heading) or known.attributes.find(heading)
    return layout.table == "students" and bool(is_named)


def _assign_answer_roles(layout: Layout, known: Known) -> None:
    roles = layout.roles
    meanings = _column_meanings(layout, known)
    students = _student_columns(layout, meanings, known)
    naming_projects = []
    for column, meaning in enumerate(meanings):
        if column in students:
            roles[column] = students[column]
        elif meaning in ("student", *NAME_PARTS):
            continue
        elif meaning == "time":
            # Of a survey's several times, the last is when the answer was handed in.
            roles[:] = [IGNORE if role == "time" else role for role in roles]
            roles[column] = meaning
        elif meaning in ("project", "list", "note") or (meaning or "").startswith(CHOICE):
            roles[column] = str(meaning)
        elif _names_projects(layout.sample(column), known):
            naming_projects.append(column)
        elif meaning:
            roles[column] = meaning
    _place_project_columns(layout, naming_projects)
    if layout.table == "rankings":
        _mark_projects_or_choices(layout, known)
    if layout.table != "allocation":
        # A project's id and its name say the same.
        for column in [c for c, role in enumerate(roles) if role == "project"][1:]:
            roles[column] = IGNORE
    if layout.columns(FOR_PROJECT) or layout.columns(CHOICE) or "list" in roles:
        roles[:] = [IGNORE if role in ("value", "note") else role for role in roles]
    elif layout.table == "rankings" and "project" in roles and "value" not in roles:
        roles[roles.index("project")] = "list"
    if layout.columns(FOR_PROJECT):
        _mark_unknown_projects(layout, known)


def _column_meanings(layout: Layout, known: Known) -> list[str | None]:
    """A project may be called "Email" or "Score", so the other headings have a say."""
    texts = [layout.heading(column) for column in range(layout.sheet.width)]
    meanings = [
        None if headings.is_companion(text, known.projects) else _meaning(layout.table, text, known)
        for text in texts
    ]
    usual = [headings.role_of(layout.table, text) for text in texts]
    is_matrix = any((meaning or "").startswith((FOR_PROJECT, CHOICE)) for meaning in meanings)
    if layout.sheet.transposed and is_matrix and "student" not in usual:
        # The corner of a turned matrix speaks of what is below it, not of the students beside it.
        corner = next((c for c in range(len(texts)) if layout.sample(c)), 0)
        if _mostly(layout.sample(corner), known.students.find):
            meanings[corner] = usual[corner] = "student"
    if "project" in meanings:
        return [role or meaning for role, meaning in zip(usual, meanings, strict=True)]
    if "student" in usual and "student" not in meanings:
        meanings[usual.index("student")] = "student"
    return meanings


def _names_projects(cells: list[str], known: Known) -> bool:
    def names_one(cell: str) -> bool:
        return parse(cell) is None and lists_projects(cell, known.projects)

    return _mostly(cells[:20], names_one)


def _student_columns(layout: Layout, meanings: list[str | None], known: Known) -> dict[int, str]:
    """The roles of the column, or the two, that name the students. An address beats an id."""
    rated = {}
    for column, meaning in enumerate(meanings):
        heading, cells = layout.heading(column), layout.sample(column, 20)
        if meaning not in (None, "student", *NAME_PARTS):
            continue
        if headings.numbers_answers(heading, layout.headings):
            continue
        numbers = _mostly(cells, lambda cell: parse(cell) is not None)
        found, is_headed = _mostly(cells, known.students.find), meaning == "student"
        first = not any(layout.sample(earlier, 20) for earlier in range(min(column, 5)))
        if is_headed or (found and (first or not numbers)):
            is_id = "name" not in squeeze(heading)
            rated[column] = (found, is_headed, _mostly(cells, is_email), is_id, -column)
    best = max(rated, key=rated.__getitem__, default=None)
    if set(NAME_PARTS) <= set(meanings) and (best is None or not rated[best][0]):
        parts = {meanings.index(part): part for part in NAME_PARTS}
        rows = layout.sheet.rows[layout.header : layout.header + 20]
        names = [known.students.join(*(row[column] for column in parts)) for row in rows]
        if best is None or _mostly(names, known.students.find):
            return parts
    return {} if best is None else {best: "student"}


def _place_project_columns(layout: Layout, columns: list[int]) -> None:
    """Give roles to columns that name projects under headings of unknown wording."""
    roles = layout.roles
    if not columns or "project" in roles or "list" in roles:
        return
    if layout.columns(FOR_PROJECT):
        return
    if len(columns) == 1 and not layout.columns(CHOICE):
        roles[columns[0]] = "project"
        return
    for column in columns:
        numbers = re.findall(r"[0-9]{1,4}", layout.heading(column))
        is_choice = layout.table == "rankings" and len(numbers) == 1
        roles[column] = f"{CHOICE}{int(numbers[0])}" if is_choice else UNCLEAR


def _mark_projects_or_choices(layout: Layout, known: Known) -> None:
    """A 2 under “Project 1” may be the rank of project 1, or project 2 as the first choice."""
    columns, names_a_project = [], False
    for column in (*layout.columns(CHOICE), *layout.columns(FOR_PROJECT)):
        heading = layout.heading(column)
        if position(heading) is None or known.projects.find(heading):
            continue
        numbered = re.search(r"(?:project|option) ?(?:no )?(\d+)$", " ".join(words(heading)))
        named = headings.project_in(heading, known.projects)
        if numbered or (named and position(named[1]) is None and heading.rstrip("]")[-1].isdigit()):
            columns.append(column)
            key = known.projects.find(numbered[1]) if numbered else named and named[0]
            names_a_project |= bool(key and key == known.projects.find(str(position(heading))))
    cells = [cell for column in columns for cell in layout.sample(column)]
    if names_a_project and _mostly(cells, lambda cell: parse(cell) is not None):
        for column in columns:
            layout.roles[column] = UNCLEAR


def _mark_unknown_projects(layout: Layout, known: Known) -> None:
    """A column of numbers among the projects' columns may be a misspelt project."""
    named = (
        headings.project_in(layout.heading(c), known.projects) for c in range(len(layout.roles))
    )
    last = max(layout.columns(FOR_PROJECT))
    questions = {found[1] for found in named if found}
    for column, role in enumerate(layout.roles):
        heading = layout.heading(column)
        if role != IGNORE or headings.is_bookkeeping(heading):
            continue
        # With no heading, the first column numbers the rows, and a last one is an overflow.
        if headings.is_companion(heading, known.projects) or not (heading or 0 < column < last):
            continue
        cells = layout.sample(column, len(layout.sheet.rows))[:60]
        same_question = any(question in " ".join(heading.split()) for question in questions)
        if same_question and _mostly(cells, lambda c: parse(c) is not None or position(c)):
            layout.roles[column] = UNCLEAR
