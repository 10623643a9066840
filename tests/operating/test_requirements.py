"""What the project declares is enough to install it and to run its documented commands."""

import ast
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from tests.support.services import CHECKOUT

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
LINES = (CHECKOUT / "requirements.txt").read_text().splitlines()
REQUIRED = [Requirement(line) for line in LINES if line and not line.startswith("#")]


def imported_by(path):
    """Top-level names, also of imports within functions and of the test helpers that it uses."""
    for node in ast.walk(ast.parse(path.read_text())):
        modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for module in [node.module] if isinstance(node, ast.ImportFrom) else modules:
            if module.startswith("tests."):
                yield from imported_by(CHECKOUT / f"{module.replace('.', '/')}.py")
            else:
                yield module.partition(".")[0]


def test_the_benchmarks_import_only_what_their_extra_installs():
    extra = map(Requirement, PROJECT["optional-dependencies"]["bench"])
    declared = {canonicalize_name(requirement.name) for requirement in [*REQUIRED, *extra]}
    imported = {name for path in CHECKOUT.glob("benchmarks/**/*.py") for name in imported_by(path)}
    foreign = imported - sys.stdlib_module_names - {"allocation", "solver", "benchmarks"}
    providers = packages_distributions()
    assert "aiosmtpd" in foreign
    # This peer has an environment of its own.
    assert "install --quiet matchingproblems==" in (CHECKOUT / "Makefile").read_text()
    foreign.remove("matchingproblems")
    assert {canonicalize_name(providers.get(name, [name])[0]) for name in foreign} <= declared


def test_the_constraints_pin_every_requirement_and_the_image_uses_them():
    lines = (CHECKOUT / "constraints.txt").read_text().splitlines()[1:]
    pins = {canonicalize_name(p.name): next(iter(p.specifier)) for p in map(Requirement, lines)}
    assert {pin.operator for pin in pins.values()} == {"=="}
    extras = (line for extra in PROJECT["optional-dependencies"].values() for line in extra)
    for requirement in (*REQUIRED, *map(Requirement, extras)):
        pinned = pins[canonicalize_name(requirement.name)].version
        assert requirement.marker or pinned in requirement.specifier
    assert "--constraint /source/constraints.txt" in (CHECKOUT / "Dockerfile").read_text()
    assert "!constraints.txt" in (CHECKOUT / ".dockerignore").read_text().split()


@pytest.mark.parametrize(("minor", "supported"), [(10, False), (11, True), (14, True), (15, False)])
def test_make_and_pip_take_the_pythons_that_the_readme_names(tmp_path, minor, supported):
    assert "Python 3.11 to 3.14" in (CHECKOUT / "README.md").read_text()
    assert (f"3.{minor}.0" in SpecifierSet(PROJECT["requires-python"])) == supported

    # A Python that claims this version, and skips making the environment.
    python = tmp_path / "python.py"
    python.write_text(
        f"import sys\nsys.version_info = (3, {minor}, 0)\n"
        "if sys.argv[1] == '-c':\n    exec(sys.argv[2])"
    )
    venv = tmp_path / "venv"
    command = ["make", f"PYTHON={sys.executable} {python}", f"VENV={venv}", f"{venv}/bin/python"]
    made = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)
    assert (made.returncode == 0) == supported
    assert (f"needs Python 3.11 to 3.14, and this is 3.{minor}." in made.stderr) != supported


@pytest.mark.parametrize(
    ("system", "machine", "held_back"),
    [("darwin", "x86_64", True), ("darwin", "arm64", False), ("linux", "x86_64", False)],
)
@pytest.mark.parametrize(
    ("name", "last", "later"), [("cryptography", "48.0.1", "49.0.0"), ("numba", "0.62.1", "0.63.0")]
)
def test_only_intel_macs_keep_the_last_release_built_for_them(
    system, machine, held_back, name, last, later
):
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": "3.13"}
    allowed = SpecifierSet()
    for requirement in REQUIRED:
        applies = not requirement.marker or requirement.marker.evaluate(platform)
        if requirement.name == name and applies:
            allowed &= requirement.specifier
    assert last in allowed
    assert (later not in allowed) == held_back
