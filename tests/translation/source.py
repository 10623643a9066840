"""Reads the marked text out of the Python source."""

import ast
from functools import cache

from tests.support.services import CHECKOUT

# For each marking function, the positions of its messages.
MARKERS = {
    "_": [0],
    "gettext": [0],
    "gettext_lazy": [0],
    "gettext_noop": [0],
    "ngettext": [0, 1],
    "ngettext_lazy": [0, 1],
    "pgettext": [1],
    "pgettext_lazy": [1],
}


@cache
def modules(package):
    paths = sorted((CHECKOUT / package).rglob("*.py"))
    return {str(path.relative_to(CHECKOUT)): ast.parse(path.read_bytes()) for path in paths}


def messages_of(node):
    """The arguments that a marking call translates, and nothing for any other node."""
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        return [node.args[position] for position in MARKERS.get(node.func.id, ())]
    return []


def marked_in_python(package):
    nodes = (node for tree in modules(package).values() for node in ast.walk(tree))
    return {messages[0].value for node in nodes if (messages := messages_of(node))}
