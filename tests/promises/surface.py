"""Prints the public surface of whichever Fairplace is on the path, one promise to a line.

It uses public names only, so that it also runs against a release: see docs/architecture.md.
"""

import inspect
import os
import re
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import click

READ = set()


class WatchedEnvironment(type(os.environ)):
    def __getitem__(self, name):
        READ.add(name)
        return super().__getitem__(name)


os.environ.__class__ = WatchedEnvironment
solver, formats = import_module("solver"), import_module("solver.formats")

CHECKOUT = Path(solver.__file__).parents[1]
ROUND = {
    "format": 1,
    "name": "Every key",
    "students": [
        {"id": "a", "name": "A", "type": "t", "ranking": ["p"], "forbidden": ["q"]},
        {"id": "b", "ranking": [], "pinned": "p"},
        {"id": "c", "ranking": [], "leftover": True},
    ],
    "projects": [
        {"id": "p", "name": "P", "max": 2, "scores": {"a": 1}},
        {"id": "q", "min": 1, "max": 1, "optional": True, "scores": {}},
    ],
    "quotas": [{"name": "Q", "projects": ["p"], "type": "t", "min": 1, "max": 1}],
}
# Their keys are the instance's own ids and types.
BY_ID = ("assignment", "baseline", "bonuses", "scores", "sizes", "sizes_by_type")


def python():
    for module in (solver, formats):
        for name in module.__all__:
            yield from _described(f"{module.__name__}.{name}", getattr(module, name))
    for key, preset in solver.CONCEPTS.items():
        yield f"concept {key} = {preset.concept and preset.concept.to_dict()}"
    for table in ("RULES", "METRICS", "OBJECTIVES"):
        for key, term in getattr(solver, table).items():
            assert term.label
            assert term.help
            yield f"solver.{table} has {key}" + " (higher is better)" * term.maximise


def _described(name, value):
    yield name
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return
    if inspect.isclass(value):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-1])
        if is_dataclass(value):
            yield from (f"{name}.{field.name}" for field in fields(value))
        for member in vars(value):
            if not member.startswith("_"):
                yield from _described(f"{name}.{member}", getattr(value, member))
        if "__init__" not in vars(value):
            return
    parameters = [p for p in inspect.signature(value).parameters.values() if p.name != "self"]
    # One line for all that are required, so that a new one changes a promise.
    yield f"{name}() requires {[p.name for p in parameters if p.default is p.empty]}"
    for position, p in enumerate(parameters):
        where = "keyword" if p.kind == p.KEYWORD_ONLY else position
        yield f"{name}({where}: {p.name}{'' if p.default is p.empty else f'={p.default!r}'})"


def json_keys():
    instance = solver.Instance.from_dict(ROUND)
    what_if = solver.WhatIf(2, {"p": (0, 2)}, ("q",), ("p",), instance.quotas)
    settings = solver.Settings(solver.Concept("stable", ["unplaced"]), what_if)
    result = solver.solve(instance, "minrank-stable")
    documents = {
        "instance": instance,
        "settings": settings,
        "result": result,
        "result without allocation": solver.solve(instance, settings, place_everyone=True),
        "audit": solver.check(instance, result.assignment, settings),
        "progress": solver.Progress("", 0, result.objectives),
    }
    for name, value in documents.items():
        yield from _keys(f"json {name}:", value.to_dict())
    for function, places in (
        (solver.blocking_pairs, {}),
        (solver.quota_misses, {}),
        (solver.envy_pairs, {"c": "p"}),
    ):
        rivals = ROUND | {"projects": [p | {"scores": {"a": 2, "c": 1}} for p in ROUND["projects"]]}
        case = next(function(solver.Instance.from_dict(rivals), places))
        yield from (f"solver.{function.__name__} yields {field.name}" for field in fields(case))


def _keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(path, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path} {key}"
            if key not in (*BY_ID, "settings"):
                yield from _keys(f"{path} {key}", item)


def commands():
    main = import_module("allocation.cli").main
    context = click.Context(main)
    for name in ["", *main.list_commands(context)]:
        command = main.get_command(context, name) if name else main
        title = f"fairplace {name}".strip()
        yield f"{title} requires {[p.name for p in command.params if p.required]}"
        for p in command.params:
            kind = "flag" if getattr(p, "is_flag", False) else p.type.name
            yield from (f"{title} {option}: {kind}" + " ..." * p.multiple for option in p.opts)
            yield from (f"{title} {p.opts[0]} {c}" for c in getattr(p.type, "choices", ()))


def variables():
    """Those of the manual's table that starting the web server really reads."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "allocation.settings"
    import_module("django").setup()
    import_module("gunicorn.config")
    manual = "".join(page.read_text() for page in (CHECKOUT / "docs").glob("*.md"))
    yield from (f"variable {name}" for name in re.findall(r"`([A-Z_]+)`", manual) if name in READ)


def routes(patterns=None, start="route /"):
    for pattern in patterns or import_module("allocation.urls").urlpatterns:
        line = start + re.sub(r":\w+>", ">", str(pattern.pattern))
        included = getattr(pattern, "url_patterns", None)
        yield from routes(included, line) if included else [line]


if __name__ == "__main__":
    lines = {*variables(), *routes(), *commands(), *python(), *json_keys()}
    print("\n".join(sorted(lines)))
