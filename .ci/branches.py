"""Fail if shared code branches on a plan's family or kind in more than a few places.

What differs between kinds of test belongs in a procedure's folder. The verifier has its own tables.
"""

import ast
import sys
from pathlib import Path

from stagecert.verify.data.spaces import SPACES

MOST = 10
ROOT = Path(__file__).resolve().parent.parent
LINKS = ("flows", "pipeline", "verify")


def names_a_family(node):
    match node:
        case ast.Attribute(attr="family" | "kind") | ast.Attribute(value=ast.Name(id="Kind")):
            return True
        case ast.Name(id="family" | "LIFE_TEST" | "T_FAMILIES"):
            return True
        case ast.Subscript(slice=ast.Constant(value="family")):
            return True
    return False


def is_a_branch(node):
    match node:
        case ast.Compare():
            return any(map(names_a_family, (node.left, *node.comparators)))
        case ast.Match():
            return names_a_family(node.subject)
        case ast.Dict():
            families = [key for key in node.keys if isinstance(key, ast.Constant) and key.value in SPACES]
            return len(families) > 1 or any(map(names_a_family, node.keys))
    return False


def shared_files():
    for layer in ("stagecert", "flows", "pipeline"):
        for path in sorted((ROOT / layer).rglob("*.py")):
            folder = path.relative_to(ROOT / layer).parts[0]
            if folder != "procedures" and folder not in LINKS:
                yield path


if __name__ == "__main__":
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in shared_files()
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if is_a_branch(node)
    ]
    print(f"{len(found)} branches on family or kind in shared code, of at most {MOST}: {', '.join(found)}")
    sys.exit(len(found) > MOST)
