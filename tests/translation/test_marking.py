"""Sentences that no page of the walk shows, such as refusals, are checked in the source."""

import ast
import re

import pytest
from django.template.base import Lexer, TokenType

from solver import CONCEPTS
from tests.support.services import CHECKOUT
from tests.translation.source import messages_of, modules

PACKAGES = ("allocation", "solver")
# What only an operator reads, and synthetic data.
IN_ENGLISH = re.compile(
    r"solver/(command|search/compiled)/"
    r"|allocation/(cli/|demo/|migrations/|backups|checks|data_folder|settings|environment)"
)
SENTENCE = re.compile(r"^[A-Z][a-z]+ [^|]|[a-z]{2} [a-z]{2,}[.?]( |$)")
PLACEHOLDER = re.compile(r"%\((\w+)\)")
PAPER_NAMES = {preset.paper_name for preset in CONCEPTS.values()}
NOT_PROSE = re.compile(r"<(code|kbd).*?</\1>|<[^>]*>|&\w+;|Fairplace|Excel|CSV", re.DOTALL)
CLASS_NAMES = re.compile(r"{% block \w*width %}[^{]*")
KEPT = (
    # An engine's log, and parts of file formats.
    *("Partial search", "Problem is infeasible", "… … no nr", "Score each", " To refuse a"),
    "Survey Preview",
    # Errors for programmers and operators.
    *("Cannot read ", "Expected a ", "solve() takes", "No worker", "The database"),
)


def unmarked(tree):
    """Every text but the marked ones, docstrings, names for debugging and lines of the log."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            continue
        if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("logger."):
            continue
        if isinstance(node, ast.FunctionDef) and node.name == "__str__":
            continue
        if isinstance(node, ast.JoinedStr):
            yield "".join(p.value if isinstance(p, ast.Constant) else "…" for p in node.values)
            waiting += [part for part in node.values if not isinstance(part, ast.Constant)]
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        else:
            marked = messages_of(node)
            waiting += [child for child in ast.iter_child_nodes(node) if child not in marked]


def test_every_sentence_in_python_is_marked():
    found = {
        (path, text)
        for package in PACKAGES
        for path, tree in modules(package).items()
        if not IN_ENGLISH.match(path)
        for text in unmarked(tree)
        if SENTENCE.search(text) and not text.startswith(KEPT) and text not in PAPER_NAMES
    }
    assert not found, "\n".join(map(str, sorted(found)))


def test_every_word_in_a_template_is_marked():
    found = []
    for path in sorted((CHECKOUT / "templates").rglob("*.*")):
        outside, depth = "", 0
        for token in Lexer(CLASS_NAMES.sub("", path.read_text())).tokenize():
            tag = token.contents.split()[0] if token.token_type == TokenType.BLOCK else ""
            depth += tag in ("blocktranslate", "comment")
            depth -= tag in ("endblocktranslate", "endcomment")
            outside += token.contents if token.token_type == TokenType.TEXT and not depth else " "
        spoken = re.findall(r' (?:alt|aria-label|placeholder|title)="([^"]*)"', outside)
        text = NOT_PROSE.sub(" ", outside)
        found += [(path.name, word) for word in re.findall(r"[A-Za-z]{2,}", f"{text} {spoken}")]
    assert not found, ", ".join(map(str, found))


@pytest.mark.parametrize("package", PACKAGES)
def test_every_placeholder_gets_its_value(package):
    """Unlike a name in an f-string, a missing key fails only when its sentence is shown."""
    faults, checked = [], 0
    for path, tree in modules(package).items():
        for function in (n for n in ast.walk(tree) if isinstance(n, ast.FunctionDef)):
            nodes = list(ast.walk(function))
            bound = {
                ast.unparse(node.targets[0]): node.value
                for node in nodes
                if isinstance(node, ast.Assign)
            }
            for node in nodes:
                if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod):
                    values = node.right
                    if isinstance(values, ast.Name):
                        values = bound.get(values.id)
                    if isinstance(values, ast.Dict) and None not in values.keys:
                        keys = {ast.literal_eval(key) for key in values.keys}
                        for message in messages_of(node.left):
                            checked += 1
                            if not set(PLACEHOLDER.findall(message.value)) <= keys:
                                faults.append((path, message.value))
    assert faults == []
    assert checked > 50
