"""A copy of the solver, extended by following the recipes in docs/architecture.md to the letter."""

import re
import shutil

from tests.support.services import CHECKOUT

RECIPES = (CHECKOUT / "docs/architecture.md").read_text()


def extended_solver(folder):
    """Applies each `diff` block, and returns a PYTHONPATH on which the copy comes first."""
    shutil.copytree(CHECKOUT / "solver", folder / "solver")
    diffs = "".join(re.findall(r"^```diff\n(.*?)^```", RECIPES, re.DOTALL | re.MULTILINE))
    for name, body in re.findall(r"^--- (\S+)\n((?:[ +].*\n)+)", diffs, re.MULTILINE):
        text = (folder / name).read_text()
        # Added lines go after the line of context above them.
        for context, added in re.findall(r"^ (.*\n)((?:\+.*\n)+)", body, re.MULTILINE):
            assert text.count(context) == 1, (name, context)
            text = text.replace(context, context + re.sub(r"(?m)^\+", "", added))
        (folder / name).write_text(text)
    return f"{folder}:{CHECKOUT}"
