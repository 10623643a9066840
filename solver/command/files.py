"""Reading the files that the commands are given, and reporting what is wrong with them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import click

from solver.model.errors import InputError
from solver.model.instance import Assignment, Instance
from solver.model.values import read_json, show, suggestion
from solver.model.wording import quota_text

BAD_INPUT = 2
TABLES = (".csv", ".ods", ".tsv", ".xls", ".xlsb", ".xlsm", ".xlsx", ".zip")


@contextmanager
def reporting_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        for problem in error.problems:
            note(f"Error: {problem}")
        raise click.exceptions.Exit(BAD_INPUT) from None


def printable(text: str) -> str:
    """Names are other people's input, and must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def load_instance(
    path: Path, on_unscored: Callable[[tuple[str, str]], None] | None, *, last_resort: bool
) -> Instance:
    if path.is_dir() or path.suffix.lower() in TABLES:
        from solver.formats import read_instance

        instance = read_instance(
            path,
            on_note=lambda text: note(f"Note: {text}"),
            on_unscored=on_unscored,
            last_resort=last_resort,
        )
    else:
        instance = Instance.load(path)
    for quota in instance.quotas:
        if quota.type is not None and quota.type not in instance.types:
            hint = suggestion(quota.type, filter(None, instance.types))
            note(
                f"Note: no student has the type {show(quota.type)} of the quota "
                f"{quota_text(instance, quota)}.{hint}"
            )
    return instance


def load_allocation(path: Path, instance: Instance) -> Assignment:
    """A result of `solve`, as JSON or a spreadsheet, or a JSON object from student to project."""
    if path.suffix.lower() in TABLES:
        from solver.formats import read_assignment

        return read_assignment(path, instance)
    data = read_json(path)
    if not isinstance(data, Mapping):
        raise InputError(f"{path} must map student ids to project ids, not hold {show(data)}.")
    inner = data.get("assignment")
    if isinstance(inner, Mapping):
        return inner
    if "assignment" in data and "assignment" not in instance.student_by_id:
        raise InputError(f'{path} holds no allocation: its "assignment" is {show(inner)}.')
    return data
