"""The solver takes a new objective and a new constraint with no change to any search."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from solver import CONCEPTS, RULES, Concept, Instance, Project, Settings, Student
from solver.model.features import features
from solver.search.annealing import local_search
from solver.search.heuristics import starts
from solver.search.incumbent import Incumbent
from tests.solver.optimiser.rounds import run, with_every_feature
from tests.support.extended import extended_solver


@pytest.mark.slow
def test_the_manuals_recipes_work(tmp_path):
    cases = Path(__file__).with_name("extended_cases.py")
    options = ["-q", "-p", "no:django", "--noconftest", "-c", os.devnull, "--rootdir", tmp_path]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, "--import-mode=importlib", cases],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": extended_solver(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    assert "4 passed" in done.stdout


def test_features_are_those_that_the_run_uses():
    plain = Instance([Student("a")], [Project("p", 1)])
    assert features(plain, Concept("none", ["total_rank"])) == set()
    pinned = replace(plain, students=[Student("a", pinned="p")])
    assert features(pinned, Concept("none", ["open_slot_blockings"])) == {
        "Student.pinned",
        "FREE_SEAT",
    }


@pytest.mark.parametrize("rule", RULES)
def test_the_papers_rounds_are_all_annealed(rule):
    assert (
        features(with_every_feature(1), Concept(rule, ["blocking_pairs"])) <= local_search.HANDLES
    )


def test_a_construction_that_the_checker_rejects_ends_only_the_local_search(monkeypatch):
    instance, concept = with_every_feature(1), CONCEPTS["ef-soft-quotas"].concept
    expected = run(instance, concept).bounds
    monkeypatch.setattr(starts, "defer", lambda market, _: [0] * len(market.students))
    incumbent = Incumbent(instance, Settings(concept))
    assert list(starts.Starts(incumbent).steps()) == []
    outcome = run(instance, concept)
    assert (outcome.status, outcome.bounds) == ("optimal", expected)


def test_the_presets_that_rules_name_exist():
    for rule in RULES.values():
        assert all(CONCEPTS[key].concept.rule != rule.key for key in rule.weaker)
        assert rule.soft is None or CONCEPTS[rule.soft].concept.rule == rule.key
