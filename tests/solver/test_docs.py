"""The manual's examples run, and its tables name everything that exists."""

import doctest
import re
import shlex
from dataclasses import fields

import pytest

import solver
from solver.command import solve_command
from tests.solver.generate import CASES
from tests.solver.test_command import fairplace

DOCS = CASES.parent.parent / "docs"
COMMAND, CONCEPTS, FORMAT, HOSTS = (
    (DOCS / f"{page}.md").read_text("utf-8")
    for page in ("command", "concepts", "instance-format", "hosts-and-groups")
)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)


@pytest.fixture
def example_files(tmp_path, monkeypatch):
    names = ["round.json", "settings.json", "dissertations.json"]
    for name, text in zip(names, blocks(FORMAT + HOSTS, "json"), strict=True):
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("example_files")
def test_the_commands_print_what_the_manual_shows():
    examples = "".join(blocks(COMMAND + HOSTS, "console")).split("$ fairplace ")[1:]
    assert len(examples) == 6
    for example in examples:
        arguments, shown = example.split("\n", 1)
        printed = fairplace(*shlex.split(arguments)).stdout
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, printed, flags), printed


@pytest.mark.usefixtures("example_files")
def test_the_python_examples_give_what_the_manual_shows():
    text = "\n".join(blocks(COMMAND, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, "command.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted) == (0, text.count(">>>"))


def test_the_table_of_concepts_is_the_solvers():
    for key, preset in solver.CONCEPTS.items():
        row = f"| `{key}` |"
        if preset.concept:
            objectives = ", ".join(f"`{objective}`" for objective in preset.concept.objectives)
            row += f" {preset.label} | `{preset.concept.rule}` | {objectives} |"
        assert row in CONCEPTS


def test_every_rule_objective_field_option_and_public_name_is_documented():
    kinds = [
        solver.Student,
        solver.Project,
        solver.Quota,
        solver.Host,
        solver.Settings,
        solver.WhatIf,
    ]
    options = [name for option in solve_command.params for name in option.opts if name[0] == "-"]
    expected = [
        (CONCEPTS, [*solver.RULES, *solver.OBJECTIVES]),
        (FORMAT, [field.name for kind in kinds for field in fields(kind)]),
        (COMMAND, [*options, *solver.__all__, *(field.name for field in fields(solver.Result))]),
    ]
    for page, names in expected:
        assert [name for name in names if not re.search(rf"[`.]{name}\b", page)] == []
