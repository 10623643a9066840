"""A program written against a release keeps working: no line of surface/ may stop being true."""

from pathlib import Path
from subprocess import check_output
from sys import executable

import pytest

from tests.support.installation import Installation

HERE = Path(__file__).parent
PROMISED = {path.stem: set(path.read_text().splitlines()) for path in HERE.glob("surface/*.txt")}


@pytest.fixture(scope="module")
def surface(tmp_path_factory):
    environment = Installation(tmp_path_factory.mktemp("surface")).environment
    printed = check_output([executable, HERE / "surface.py"], env=environment, text=True)
    return set(printed.splitlines())


def test_every_promise_of_every_release_is_kept(surface):
    assert len(PROMISED["0.1.0"]) > 700
    broken = {release: sorted(lines - surface) for release, lines in PROMISED.items()}
    assert broken == {release: [] for release in PROMISED}


def test_nothing_becomes_public_by_accident(surface):
    """If an addition is meant, list it in the file of the version that is being made."""
    assert sorted(surface.difference(*PROMISED.values())) == []
