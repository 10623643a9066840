"""A column for each choice: the columns share their values, but a row seldom repeats one."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from string import ascii_lowercase

from solver.formats.cells import yes_or_no
from solver.formats.layout import CHOICE, headings, questions
from solver.formats.layout.contents import (
    Column,
    answers_by_row,
    overlaps,
    same,
    variety_in_rows,
)
from solver.formats.layout.lists import split_unknown
from solver.formats.numerals import numbered_words
from solver.formats.wishes.candidates import (
    LONGEST_SCALE,
    ORDERED,
    PLAIN,
    POSSIBLE,
    Candidate,
    in_order,
    speaks_against,
    speaks_of_wishes,
)

# Drop-downs cannot prevent a repeat, and a ranking of two allows for little variety.
_VARIETY = 0.7
_NUMBER = re.compile(r"(\d{1,6})(?:st|nd|rd|th)?")
_ASKS_FOR_PROSE = re.compile(r"\b(?:why|describe|explain|reasons?|motivation|comments?)\b", re.I)


def find_choices(columns: Sequence[Column]) -> list[Candidate]:
    """Numbers count only under headings such as “Choice 1”. Other numbers are left to grids."""
    mates = naming_others(columns)
    usable = [c for c in columns if not (c.has_places or _has_marks(c) or c in mates)]
    found = list(_headed(usable))
    rest = [c for c in usable if c.counts and not (_has_grades(c) or _is_taken(c, found))]
    rest = [column for column in rest if not _ASKS_FOR_PROSE.search(column.heading)]
    for family in families(rest):
        family = _alike([c for c in family if not speaks_against(c.heading)] or family)
        if len(family) > 1 and _are_choices(family):
            found.append(Candidate(in_order(family), ORDERED))
    for cluster in _clusters([column for column in rest if not _is_taken(column, found)]):
        cluster = [column for column in cluster if not speaks_against(column.heading)]
        if len(cluster) > 1 and _are_choices(cluster) and _is_shared(cluster):
            # Under different headings, one of them may be the project that a student fears.
            found.append(Candidate(in_order(cluster), ORDERED, is_in_doubt=not _ask_alike(cluster)))
    if not found and rest[1:] and not any(column.heading for column in columns):
        found.append(Candidate(in_order(rest[1:]), POSSIBLE))
    elif not found:
        lone = (c for c in rest if speaks_of_wishes(c.heading) and not _has_lists(c))
        found += (Candidate(in_order([column]), POSSIBLE) for column in lone)
    return found


def families(columns: Sequence[Column]) -> list[list[Column]]:
    """The columns whose headings differ only in a number, each set in the order of the numbers."""
    by_stem = defaultdict(list)
    for column in columns:
        text = numbered_words(column.heading)
        if numbers := [int(number) for number in _NUMBER.findall(text)]:
            by_stem[_NUMBER.sub("#", text)].append((numbers, column))
    found: list[list[Column]] = []
    for members in by_stem.values():
        # The last number counts. One before it numbers each column, or the whole question.
        is_one = len({numbers[-1] for numbers, _column in members}) == len(members)
        asked: dict[tuple[int, ...], dict[int, Column]] = defaultdict(dict)
        uses = Counter[tuple[int, ...]]()
        for numbers, column in members:
            # The branches of a form may repeat a question word for word.
            uses[*numbers] += 1
            asked[() if is_one else (*numbers[:-1], uses[*numbers])][numbers[-1]] = column
        found += ([each[n] for n in sorted(each)] for each in asked.values() if len(each) > 1)
    return found


def naming_others(columns: Sequence[Column]) -> set[Column]:
    """Those that name the students of other rows, as a wish for a team mate does."""
    people = [c for c in columns[:20] if c.variety > 0.9 and headings.names_students(c.heading)]

    def names_others(column: Column) -> bool:
        others = [other.values for other in people if other is not column]
        return column.mostly(lambda text: any(same(text) in names for names in others))

    return {
        column for column in columns if people and not column.has_numbers and names_others(column)
    }


def _ask_alike(columns: Sequence[Column]) -> bool:
    """Whether one heading stands over all, or they are lettered: “Proposal A, Proposal B”."""
    first, *others = (column.heading.lower() for column in columns)
    lettered = [first[:-1] + letter for letter in ascii_lowercase[: len(columns)]]
    return set(others) <= {"", first} or [first, *others] == lettered


def _is_taken(column: Column, found: list[Candidate]) -> bool:
    return any(column in candidate.roles for candidate in found)


def _has_lists(column: Column) -> bool:
    lists = split_unknown(column.counts)
    return column.mostly(lambda text: len(lists[text]) > 1)


def _has_grades(column: Column) -> bool:
    """Moodle numbers its options as in “38 : Audit”, and a scale has few such labels."""
    return column.has_numbers or (column.has_grades and len(column.values) <= LONGEST_SCALE)


def _has_marks(column: Column) -> bool:
    return not column.has_numbers and column.mostly(lambda text: yes_or_no(text) is not None)


def _headed(columns: Sequence[Column]) -> Iterator[Candidate]:
    """The choices under headings such as “First choice”, one set for each question."""
    places = {
        column: place
        for column in columns
        if (place := questions.place_in(column.heading))
        and not _ASKS_FOR_PROSE.search(column.heading)
        and (not column.has_numbers or _asks_for_choice(column.heading))
    }
    for before, column, after in zip(columns, columns[1:], columns[2:], strict=False):
        # A slip in one heading, as in "eight choice".
        is_between = (
            places.get(before, 0) + 2 == places.get(after) and after.index - before.index == 2
        )
        if is_between and before in places and overlaps([before, column, after])[column] > 0.5:
            places.setdefault(column, places[before] + 1)
    for chosen in _by_question(places):
        is_first = any(places[column] == 1 for column in chosen)
        if is_first and (variety_in_rows(chosen) >= _VARIETY or not answers_by_row(chosen)):
            is_telling = len(answers_by_row(chosen)) > 9 or len(chosen) < len(places)
            is_free_text = is_telling and len(chosen) > 1 and max(overlaps(chosen).values()) < 0.1
            weight = POSSIBLE if is_free_text or (len(chosen) == 1 and len(places) > 1) else PLAIN
            yield Candidate({c: f"{CHOICE}{places[c]}" for c in chosen}, weight)


def _by_question(places: dict[Column, int]) -> list[list[Column]]:
    """Where two columns have one place, those of a question share values or else a wording."""

    def has_doubles(columns: Iterable[Column]) -> bool:
        return max(Counter(map(places.get, columns)).values(), default=0) > 1

    if not has_doubles(places):
        return [list(places)]
    sets = [s for c in _clusters(list(places)) for s in (families(c) if has_doubles(c) else [c])]
    for family in families(list(places)):
        home = next((each for each in sets if not set(each).isdisjoint(family)), None)
        if home is None:
            sets.append(family)
        elif not has_doubles({*home, *family}):
            home += (column for column in family if column not in tuple(home))
    for before, column in pairwise(places):
        # A first choice may be worded apart, and be chosen by nobody as a later one.
        home = next((each for each in sets if column in each), [])
        is_next = (before.index + 1, places[before] + 1) == (column.index, places[column])
        if (
            is_next
            and not any(before in each for each in sets)
            and not has_doubles([before, *home])
        ):
            home.insert(0, before)
    return sets


def _asks_for_choice(heading: str) -> bool:
    """Over numbers, “Project 2” and “Rank them [Option 2]” may as well be projects."""
    said = numbered_words(questions.last_part(heading))
    if re.search(r"(?:project|option|topic) ?\d+\b", said):
        return False
    return speaks_of_wishes(said) or bool(re.search(r"\d(?:st|nd|rd|th)\b", said))


def _alike(family: list[Column]) -> list[Column]:
    """The columns that share values, without questions that only happen to be numbered next."""
    shared = overlaps(family)
    return [c for c in family if shared[c]] if max(shared.values()) > 0.5 else family


def _are_choices(columns: Sequence[Column]) -> bool:
    is_against = any(speaks_against(column.heading) for column in columns)
    is_constant = len(columns[0].cells) > 9 and all(len(c.counts) == 1 for c in columns)
    is_varied = variety_in_rows(columns) >= _VARIETY and any(overlaps(columns).values())
    # Five answers on a scale of five words often differ too, but not nearly always.
    is_scale = len(set().union(*(c.values for c in columns))) <= LONGEST_SCALE
    return is_varied and not (is_against or is_constant or (is_scale and _repeat(columns)))


def _repeat(columns: Sequence[Column]) -> bool:
    rows = answers_by_row(columns)
    return 4 * sum(len(set(row)) < len(row) for row in rows) > len(rows)


def _is_shared(columns: Sequence[Column]) -> bool:
    """Whether the columns share most of their values. First and last names share only a few."""
    return sum(overlaps(columns).values()) > len(columns) / 2


def _clusters(columns: Sequence[Column]) -> list[list[Column]]:
    """The sets of two or more columns that are linked by shared values, left to right."""
    clusters: list[tuple[list[Column], set[str]]] = []
    for column in (c for c, share in overlaps(columns).items() if share > 0.25):
        linked = [cluster for cluster in clusters if not cluster[1].isdisjoint(column.values)]
        clusters = [cluster for cluster in clusters if cluster[1].isdisjoint(column.values)]
        members, values = linked.pop(0) if linked else ([], set())
        members += [*(other for cluster in linked for other in cluster[0]), column]
        values.update(column.values, *(cluster[1] for cluster in linked))
        clusters.append((members, values))
    return [sorted(m, key=lambda column: column.index) for m, _values in clusters if len(m) > 1]
