"""The options that define a run, shared by all commands, and the Settings that they make."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from solver.command.files import load_allocation, load_instance
from solver.model.concepts import Concept
from solver.model.errors import InputError
from solver.model.instance import Instance
from solver.model.objectives import OBJECTIVES
from solver.model.presets import CONCEPTS
from solver.model.rules import RULES
from solver.model.settings import Settings
from solver.model.values import read_json, show
from solver.model.what_if import WhatIf

PATH = click.Path(path_type=Path)

_OPTIONS = (
    click.option("--concept", metavar="NAME", help="A concept or mechanism, listed below."),
    click.option(
        "--settings",
        type=PATH,
        metavar="FILE",
        help="A run's settings as JSON. Other options override them.",
    ),
    click.option("--rule", metavar="NAME", help="Replace the concept's fairness rule."),
    click.option(
        "--objectives", metavar="A,B,...", help="Replace the concept's objectives, first one first."
    ),
    click.option("--soft-quotas", is_flag=True, help="Let minima and quotas be missed."),
    click.option("--place-everyone", is_flag=True, help="Require a place for every student."),
    click.option(
        "--last-resort",
        is_flag=True,
        help="Let students be placed at projects that they did not list, as few as possible.",
    ),
    click.option(
        "--at-most",
        multiple=True,
        metavar="METRIC=N",
        help="Cap a metric: any objective but the two profiles. Repeatable.",
    ),
    click.option("--max-size", type=int, metavar="N", help="What if no team is larger than N?"),
    click.option(
        "--size",
        multiple=True,
        metavar="PROJECT=MIN:MAX",
        help="What if a project has other sizes? Either may be left out. Repeatable.",
    ),
    click.option(
        "--drop", multiple=True, metavar="PROJECT", help="What if it does not run? Repeatable."
    ),
    click.option(
        "--optional",
        multiple=True,
        metavar="PROJECT",
        help="What if it runs with at least its minimum or not at all? Repeatable.",
    ),
    click.option(
        "--host",
        multiple=True,
        metavar="HOST=MAX:PROJECTS",
        help="What if a host has other limits? Either may be left out. Repeatable.",
    ),
    click.option(
        "--waive",
        multiple=True,
        metavar="PROJECT",
        help="What if it requires no attributes? Repeatable.",
    ),
    click.option(
        "--split",
        multiple=True,
        metavar="STUDENT",
        help="What if this student's group need not stay together? Repeatable.",
    ),
    click.option(
        "--bonus",
        multiple=True,
        metavar="TYPE=POINTS",
        help="Fix a type's bonus, for the two bonus concepts. Repeatable.",
    ),
    click.option(
        "--baseline", type=PATH, metavar="FILE", help="The allocation that `moves` counts from."
    ),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not tables."),
)

_ANSWERS = {
    "best": ("TABLE=lowest|highest", "Which end of a table's numbers, or of `merit`, is best."),
    "zero": ("TABLE=excludes|counts", "Whether a 0 rules the project out."),
    "order": ("TABLE=WORD>WORD", "Answers in words, best first. Others rule the project out."),
    "shape": ("TABLE=choices|projects", "What numbered columns of numbers stand for."),
    "spelling": ("TEXT=PROJECT", "The project that a text means: itself, another, or none."),
    "table": ("SHEET=TABLE|skip", "The table that a file or sheet holds."),
    "column": ("TABLE:COLUMN=ROLE", "What a column holds, by its heading or letter."),
    "headings": ("TABLE=ROW", "The row of the headings; 0 if there are none."),
    "turned": ("TABLE=yes|no", "Whether the students run across the table."),
    "encoding": ("FILE=PAGE", "The code page of a text file."),
    "set": ("SETTING=VALUE", "A row of the settings table."),
}
_TABLE_OPTIONS = (
    click.option(
        "--team-size",
        type=click.IntRange(1, 1_000_000),
        metavar="N",
        help="The largest team, where no table gives one.",
    ),
    *(
        click.option(f"--{name}", multiple=True, metavar=metavar, help=f"{text} Repeatable.")
        for name, (metavar, text) in _ANSWERS.items()
    ),
    click.option(
        "--spellings",
        type=click.Choice(["same", "different"]),
        help="Whether similar names are one project, where --spelling does not say.",
    ),
)

_WHAT_IFS = ("max_size", "size", "drop", "optional", "host", "waive", "split")

# Click keeps the line breaks of a paragraph that starts with \b.
EPILOG = "\n\n".join(
    [
        "\b\nConcepts and mechanisms:\n"
        + "\n".join(f"  {key:<29}{preset.label}" for key, preset in CONCEPTS.items()),
        "Of these, only deferred-acceptance is strategy-proof, and only without together, apart "
        "and max_projects. Otherwise a student can sometimes gain by a false ranking.",
        "\b\nRules:\n" + "\n".join(f"  {key}" for key in RULES),
        "\b\nObjectives:\n" + "\n".join(f"  {key:<29}{o.label}" for key, o in OBJECTIVES.items()),
    ]
)


def run_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed((*_OPTIONS, *_TABLE_OPTIONS)):
        command = option(command)
    return command


def load_run(
    source: Path,
    options: dict[str, Any],
    default: str | Concept = "minrank-stable",
    on_unscored: Callable[[tuple[str, str]], None] | None = None,
    on_default: Callable[[Instance], None] | None = None,
) -> tuple[Instance, Settings]:
    """The settings file is opened first, since a last resort needs more of the tables.

    `on_default` is called if neither that file nor an option chooses a concept.
    """
    data = {} if options["settings"] is None else read_json(options["settings"])
    in_file = isinstance(data, Mapping) and data.get("last_resort") is True
    answers = {name: options[name] for name in ("team_size", "spellings", *_ANSWERS)}
    last_resort = options["last_resort"] or in_file
    instance = load_instance(source, answers, on_unscored, last_resort=last_resort)
    settings = _settings(data, options, instance, default)
    chosen = [data.get("concept"), *(options[key] for key in ("concept", "rule", "objectives"))]
    if on_default and all(choice is None for choice in chosen):
        on_default(instance)
    return instance, settings


def _settings(
    data: Any, options: dict[str, Any], instance: Instance, default: str | Concept
) -> Settings:
    if not isinstance(data, Mapping):
        return Settings.from_dict(data)  # which says what is wrong
    # The file is judged only with the options, which may supply what it lacks.
    base = {"concept": default} | {key: value for key, value in data.items() if value is not None}
    changes = {
        key: options[key]
        for key in ("engine", "time_limit", "seed")
        if options.get(key) is not None
    }
    changes |= {key: True for key in ("place_everyone", "last_resort") if options[key]}
    if options["bonus"]:
        changes["bonuses"] = dict(map(_bonus, options["bonus"]))
    if options["at_most"] and isinstance(in_file := base.get("at_most", {}), Mapping):
        changes["at_most"] = {**in_file, **dict(map(_cap, options["at_most"]))}
    if options["baseline"] is not None:
        changes["baseline"] = load_allocation(options["baseline"], instance)
    if any(options[key] not in (None, ()) for key in _WHAT_IFS):
        changes["what_if"] = _what_if(options, WhatIf.from_dict(base.get("what_if", {})), instance)
    concept = base["concept"] if options["concept"] is None else options["concept"]
    return Settings.from_dict({**data, **changes, "concept": _concept(options, concept)})


def _concept(options: dict[str, Any], base: Any) -> Any:
    """`base` is a name, a Concept, or whatever the settings file holds."""
    rule, objectives = options["rule"], options["objectives"]
    if rule is None and objectives is None and not options["soft_quotas"]:
        return base
    if not isinstance(base, str | Concept):
        base = Concept.from_dict(base)
    concept = Settings(base).definition if isinstance(base, str) else base
    if concept is None:
        raise InputError(f"The mechanism {base} takes no --rule, --objectives or --soft-quotas.")
    if objectives is not None:
        goals = tuple(objectives.replace(",", " ").split())
    elif options["soft_quotas"] and concept.objectives and not concept.soft_quotas:
        # Soft quotas that no objective counts would be ignored altogether.
        goals = tuple(dict.fromkeys(["quota_violation", *concept.objectives]))
    else:
        goals = concept.objectives
    soft = concept.soft_quotas or options["soft_quotas"]
    return Concept(concept.rule if rule is None else rule, goals, soft)


def _what_if(options: dict[str, Any], base: WhatIf, instance: Instance) -> WhatIf:
    sizes = "--size takes PROJECT=MIN:MAX, like p2=3:5 or p2=:5"
    limits = "--host takes HOST=MAX:PROJECTS, like acme=6:2 or acme=6:"
    return replace(
        base,
        max_size=base.max_size if options["max_size"] is None else options["max_size"],
        sizes={**base.sizes, **dict(_pair(text, sizes) for text in options["size"])},
        dropped=(*base.dropped, *options["drop"]),
        optional=(*base.optional, *options["optional"]),
        hosts={**base.hosts, **dict(_pair(text, limits) for text in options["host"])},
        requires={**base.requires, **{project: {} for project in options["waive"]}},
        together=_split(options["split"], base, instance) if options["split"] else base.together,
    )


def _split(
    students: tuple[str, ...], base: WhatIf, instance: Instance
) -> tuple[tuple[str, ...], ...]:
    groups = instance.together if base.together is None else base.together
    for student in students:
        if student not in instance.student_by_id:
            raise InputError(f"--split names the unknown student {show(student)}.")
        if not any(student in group for group in groups):
            raise InputError(f"--split names {show(student)}, who is in no group.")
    return tuple(group for group in groups if set(group).isdisjoint(students))


def _pair(text: str, usage: str) -> tuple[str, tuple[int | None, int | None]]:
    match = re.fullmatch(r"(.+)=(\d{0,12}):(\d{0,12})", text)
    if match is None:
        raise InputError(f"{usage}, not {show(text)}.")
    key, first, second = match.groups()
    return key, (int(first) if first else None, int(second) if second else None)


def _cap(text: str) -> tuple[str, Decimal]:
    match = re.fullmatch(r"\s*([^=]*?)\s*=\s*(-?\d*\.?\d+)\s*", text)
    if match is None:
        raise InputError(f"--at-most takes METRIC=N, like envy_pairs=3, not {show(text)}.")
    return match[1], Decimal(match[2])


def _bonus(text: str) -> tuple[str, Decimal]:
    match = re.fullmatch(r"(.*)=(-?\d*\.?\d+)", text)
    if match is None:
        raise InputError(f"--bonus takes TYPE=POINTS, like foreign=1.5, not {show(text)}.")
    return match[1], Decimal(match[2])
