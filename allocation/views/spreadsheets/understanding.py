"""How each sheet was understood, as the controls that correct it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from allocation.domain.imports.previews import Preview
from allocation.forms.corrections import ACROSS, BEST, SHAPES, ZERO, paired
from allocation.forms.spreadsheets import TABLE_NAMES
from allocation.names import ordered
from solver.formats.cells import one_line, quoted, some
from solver.formats.files.code_pages import CODE_PAGES
from solver.formats.known import Known
from solver.formats.layout import (
    ATTRIBUTE,
    CHOICE,
    FOR_PROJECT,
    FURTHER,
    HIGHEST,
    IGNORE,
    MATRICES,
    PICKED,
    SKIP,
    TOPIC,
    UNCLEAR,
    WISHES,
    Layout,
)
from solver.formats.layout.corrections import column_name
from solver.formats.layout.headings import ROLES
from solver.formats.numerals import parse
from solver.formats.recognition.direction import distinct_cells
from solver.formats.recognition.optional_columns import attribute_role
from solver.formats.sheet import Sheet

# Past these, a page would be too heavy to use. Columns that need attention are kept.
_MOST_COLUMNS = 250
_MOST_OPTIONS = 6000
_MOST_PLACES = 20


@dataclass
class Select:
    name: str
    label: str
    value: str
    options: dict[str, object]
    # That of the reader's problems which an answer would settle.
    remedy: str = ""
    # Whether it stands elsewhere on the page, among the questions or the offers.
    is_moved: bool = False

    @property
    def choices(self) -> list[tuple[str, object]]:
        return list(self.options.items())

    @property
    def needs_answer(self) -> bool:
        return self.value not in self.options


@dataclass
class Column:
    index: int
    letter: str
    heading: str
    sample: str
    role: Select


@dataclass
class Understanding:
    prefix: str  # of its controls' names
    sheet: Sheet
    layout: Layout | None
    table: object = ""
    is_open: bool = False
    controls: list[Select] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    columns_left_off: int = 0

    @property
    def summary(self) -> str:
        """Which columns give what, in a line."""
        if self.layout is None:
            return ""
        kinds = {
            CHOICE: _("Choices"),
            FOR_PROJECT: _("One for each project"),
            ATTRIBUTE: _("Attributes"),
        }
        names = defaultdict(list)
        for index, role in enumerate(self.layout.roles):
            if role not in (IGNORE, UNCLEAR):
                kind = kinds.get(role.partition(":")[0] + ":")
                label = kind or _plain_label(self.layout.table, role)
                names[label].append(column_title(self.layout, index))
        return " · ".join(f"{label}: {some(titles, 3)}" for label, titles in names.items())


def understandings(preview: Preview, *, by_company: bool) -> list[Understanding]:
    reading, found = preview.reading, []
    tables: dict[str, object] = {"scores": TABLE_NAMES["scores"]} if by_company else {**TABLE_NAMES}
    if not (preview.may_have_scores or "scores" in reading.tables.values()):
        del tables["scores"]
    tables[SKIP] = _("Nothing to import")
    for index, sheet in enumerate(reading.sheets):
        prefix, layout = f"sheet-{index}-", reading.layouts.get(sheet.label)
        table = layout.table if layout else SKIP
        is_unclear = sheet.label in reading.unclear
        item = Understanding(
            prefix, sheet, layout, _("Not known yet") if is_unclear else tables[table]
        )
        chosen = "" if is_unclear else table
        item.controls.append(Select(prefix + "table", _("This holds"), chosen, tables, "table"))
        if sheet.encoding:
            in_doubt = any(
                p.remedy == "encoding" and p.source == sheet.file for p in preview.problems
            )
            page = "" if in_doubt else sheet.encoding
            letters = Select(prefix + "encoding", _("Letters"), page, {**CODE_PAGES}, "encoding")
            item.controls.append(letters)
        if layout:
            item.controls += [*_heading_controls(prefix, layout), *_cell_controls(prefix, layout)]
            _add_columns(item, layout, reading.known)
        found.append(item)
    return found


def _heading_controls(prefix: str, layout: Layout) -> Iterator[Select]:
    rows: dict[str, object] = {"0": _("There are none")}
    for number, row in enumerate(layout.sheet.rows[: max(layout.header, 15)], 1):
        if any(row) or number == layout.header:
            place = layout.sheet.place(number - 1, None)
            rows[str(number)] = f"{place}: {', '.join(filter(None, row[:6]))[:40]}"
    yield Select(prefix + "header", _("Headings"), str(layout.header), rows)
    if layout.table in MATRICES:
        across = "yes" if layout.sheet.transposed else "no"
        yield Select(prefix + "across", _("Headings stand"), across, {**ACROSS})


def _cell_controls(prefix: str, layout: Layout) -> Iterator[Select]:
    """What the numbers and words in the cells mean."""

    def one_of(name: str, label: str, options: Mapping[str, object]) -> Select:
        return Select(prefix + name, label, getattr(layout, name) or "", {**options}, name)

    if layout.shape:
        yield one_of("shape", _("The numbered columns are"), SHAPES)
    is_rankings = layout.table == "rankings"
    has_direction = is_rankings or (layout.table == "scores" and layout.best != HIGHEST)
    if layout.number_columns and has_direction and not layout.places:
        yield one_of("best", _("Which is best?"), BEST)
        if is_rankings and any(parse(cell) == 0 for cell in distinct_cells(layout)):
            yield one_of("zero", _("A 0 means"), ZERO)
    merit = layout.column("merit")
    if merit is not None and layout.sample(merit, len(layout.sheet.rows)):
        yield one_of("best_merit", _("Which merit is best?"), BEST)
    last = max([len(layout.places), *filter(None, layout.places.values())])
    places = {1: _("Place 1, the best")} | {n: _("Place %d") % n for n in range(2, last + 1)}
    places[0] = _("Not ranked")
    for index, (word, place) in enumerate(layout.places.items()):
        options: dict[str, object] = {paired(word, n): label for n, label in places.items()}
        value = "" if place is None else paired(word, place)
        yield Select(f"{prefix}place-{index}", quoted(word), value, options, "places")


def _add_columns(item: Understanding, layout: Layout, known: Known) -> None:
    filled = [c for c in range(layout.sheet.width) if layout.heading(c) or layout.sample(c)]
    by_need = sorted(filled, key=lambda column: layout.roles[column] != UNCLEAR)
    shown = sorted(by_need[:_MOST_COLUMNS])
    item.columns_left_off = len(filled) - len(shown)

    def labelled(roles: Iterable[str]) -> dict[str, object]:
        return {role: _option_label(layout.table, role, known) for role in roles}

    further = {
        "projects": (TOPIC,),
        "rankings": FURTHER if layout.adds_students else (),
    }
    plain = labelled([IGNORE, *ROLES[layout.table], *further.get(layout.table, ())])
    numbered = labelled(_numbered_roles(layout, known, len(shown)))
    for column in shown:
        role, offered = layout.roles[column], layout.offers.get(column, [])
        options = labelled(offered) | plain
        if len(shown) * len(numbered) <= _MOST_OPTIONS or role not in numbered:
            options |= numbered
        if heading := layout.heading(column):
            if layout.table == "students" or layout.adds_students:
                options |= labelled([attribute_role(heading, known)])
            if layout.adds_projects and not role.startswith(FOR_PROJECT):
                options |= labelled([FOR_PROJECT + one_line(heading)])
        if role != UNCLEAR:
            options |= labelled([role])
        letter = column_name(layout, column)
        place = {"letter": letter, "sheet": item.sheet.caption}
        label = _("Column %(letter)s of %(sheet)s") % place
        select = Select(f"{item.prefix}column-{column}", label, role, options, "columns")
        sample = " · ".join(list(dict.fromkeys(layout.sample(column)))[:3])
        item.columns.append(Column(column, letter, layout.heading(column), sample, select))


def _numbered_roles(layout: Layout, known: Known, width: int) -> Iterator[str]:
    projects = known.projects.labels
    if layout.table == "rankings" or layout.columns(CHOICE):
        # Projects that follow from the rankings are not known until a column is chosen.
        places = {*range(1, min(width, len(projects) or _MOST_PLACES) + 1)}
        places |= set(map(int, layout.columns(CHOICE).values()))
        yield from (f"{CHOICE}{place}" for place in sorted(places))
    if layout.table == "students":
        yield from (ATTRIBUTE + name for name in known.attribute_rows)
    if layout.table in MATRICES:
        yield from (FOR_PROJECT + key for key in ordered(projects, projects.__getitem__))


def shortened(text: str) -> str:
    """Cut in the middle, since a survey's headings differ at their ends."""
    text = one_line(text)
    return text if len(text) <= 40 else f"{text[:15]}…{text[-24:]}"


def column_title(layout: Layout, column: int) -> str:
    heading = shortened(layout.heading(column))
    return quoted(heading) if heading else layout.sheet.place(None, column)


def _option_label(table: str, role: str, known: Known) -> str:
    name = role.partition(":")[2]
    if role.startswith(CHOICE):
        return _("Choice %d") % int(name)
    if role.startswith(FOR_PROJECT):
        return _("For project: %s") % known.projects.labels.get(name, name[:60])
    if role.startswith(ATTRIBUTE) and name not in known.attribute_rows:
        return _("New attribute: %s") % name[:60]
    return _("Do not import") if role == IGNORE else _plain_label(table, role)


def _plain_label(table: str, role: str) -> str:
    if role.startswith(ATTRIBUTE):
        return _("Attribute: %s") % role.removeprefix(ATTRIBUTE)
    return role_label(table, role)


def role_label(table: str, role: str) -> str:
    labels = {
        "setting": _("Setting"),
        "id": _("ID"),
        "email": _("E-mail address"),
        "name": _("Name"),
        "first_name": _("First name"),
        "last_name": _("Last name"),
        "type": _("Type"),
        "pinned": _("Must be placed at"),
        "forbidden": _("Must not be placed at"),
        "withdrawn": _("Withdrawn"),
        "company": _("Company"),
        "min": _("At least") if table == "quotas" else _("Smallest team"),
        "max": {"quotas": _("At most"), "hosts": _("Most students")}.get(table, _("Largest team")),
        "max_projects": _("Most projects"),
        "merit": _("Merit"),
        "by_merit": _("Goes by merit"),
        "requires": _("Requires"),
        "where": _("With attributes"),
        "attribute": _("Attribute"),
        "values": _("Values"),
        "several": _("Several values"),
        "asked": _("Students are asked"),
        "group": _("Group"),
        "students": _("Students"),
        "reason": _("Private reason"),
        "optional": _("May be left out"),
        "description": _("Description"),
        "contact_email": _("Contact's e-mail address"),
        "contact_name": _("Contact's name"),
        "contacts": _("Contacts"),
        "projects": _("Projects"),
        "student": _("Student"),
        "time": _("Time of the answer"),
        "finished": _("Whether the answer was finished"),
        "list": _("Projects in order, in one cell"),
        "project": _("Project"),
        "note": _("Note"),
        "mates": _("Team mates"),
        TOPIC: _("Topic that several teams share"),
        "ticks": _("Projects in any order, in one cell"),
        PICKED: _("A project that the student picked, in no order"),
        WISHES: _("The rankings, with the columns like it"),
    }
    values = {"rankings": _("Rank or rating"), "scores": _("Score"), "settings": _("Value")}
    return values.get(table, _("Value")) if role == "value" else labels.get(role, role)
