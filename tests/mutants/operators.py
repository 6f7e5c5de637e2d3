"""Lists the mutants of a source file: mutmut's operators, and more for checks, error terms and rounding."""

import re
from collections import Counter
from typing import NamedTuple

import libcst as cst
import libcst.matchers as m
from libcst.metadata import MetadataWrapper, ParentNodeProvider, PositionProvider
from mutmut.mutation import mutators

_PAIRS = "min max", "minimum maximum", "argmin argmax", "lower upper", "floor ceil", "any all"
_PAIRS += "abs_lower abs_upper", "bisect_left bisect_right"
_OPPOSITE = dict(pair.split()[::way] for pair in _PAIRS for way in (1, -1))
_REVERSED = {
    cst.LessThan: cst.GreaterThan,
    cst.LessThanEqual: cst.GreaterThanEqual,
    cst.GreaterThan: cst.LessThan,
    cst.GreaterThanEqual: cst.LessThanEqual,
}
_CONTEXT = 20
_code = cst.Module([]).code_for_node


class Mutant(NamedTuple):
    key: str
    file: str
    # The function whose code changes, or None if the change takes effect on import.
    function: str | None
    lines: range
    source: str


def halved(term):
    """Half of a term, of the same type. Mutants call it as a builtin."""
    is_whole = isinstance(term, int) or getattr(getattr(term, "dtype", None), "kind", "") in ("i", "u")
    return term // 2 if is_whole else term / 2


def _number(node):
    value = node.evaluated_value
    yield from mutators.operator_number(node) if value <= 2 else [repr(2 * value)]
    if value:
        yield repr(halved(value))


def _arithmetic(node):
    left, sign, right = _code(node.left), _code(node.operator), _code(node.right)
    yield from mutators.operator_swap_op(node)
    yield left
    if isinstance(node.operator, cst.Add | cst.Multiply | cst.BitAnd | cst.BitOr):
        yield right
    if isinstance(node.operator, cst.Add | cst.Subtract) and not isinstance(node.right, cst.BaseNumber):
        yield f"{left}{sign}halved({right})"
    if isinstance(node.operator, cst.Add) and not isinstance(node.left, cst.BaseNumber):
        yield f"halved({left}){sign}{right}"
    if isinstance(node.operator, cst.FloorDivide | cst.RightShift):
        yield f"-(-({left}){sign}{right})"


def _comparison(node):
    for target in node.comparisons:
        changes = [*mutators.operator_swap_op(target)]
        operators = [*mutators.operator_keywords(target.operator)]
        if reverse := _REVERSED.get(type(target.operator)):
            operators.append(reverse())
        for change in [*changes, *(target.with_changes(operator=operator) for operator in operators)]:
            yield node.deep_replace(target, change)
    if len(node.comparisons) > 1:
        yield node.with_changes(comparisons=node.comparisons[:-1])
        yield cst.Comparison(node.comparisons[0].comparator, node.comparisons[1:])


def _call(node):
    """Drop a keyword or a clamp."""
    for dropped in node.args:
        if dropped.keyword:
            kept = [
                _code(arg.with_changes(comma=cst.MaybeSentinel.DEFAULT))
                for arg in node.args
                if arg is not dropped
            ]
            yield f"{_code(node.func)}({', '.join(kept)})"
    plain = [arg.value for arg in node.args if not (arg.keyword or arg.star)]
    if (
        m.matches(node.func, m.Name("min") | m.Name("max")) and len(plain) == len(node.args) > 1
    ) or m.matches(node.func, m.Name("abs") | m.Name("sorted") | m.Name("reversed")):
        yield from plain
    elif m.matches(node.func, m.Attribute(attr=m.Name("min") | m.Name("max"))) and plain:
        yield from (node.func.value, *plain)


def _changes(node, parent):
    """What may stand in a node's place, as nodes or as code."""
    if isinstance(parent, cst.If | cst.CompIf) and node is parent.test:
        is_check = isinstance(parent, cst.If) and _code(parent.body).lstrip().startswith("raise")
        yield from ["False"] if is_check else ["False", "True"]
    if isinstance(node, cst.BaseExpression) and not isinstance(node, cst.Tuple):
        node = node.with_changes(lpar=[], rpar=[])
    match node:
        case cst.Integer() | cst.Float():
            yield from _number(node)
        case cst.SimpleString():
            yield from mutators.operator_string_wrap(node)
        case cst.Name():
            yield from mutators.operator_name(node)
            is_variable = isinstance(parent, cst.Attribute) and node is parent.value
            if node.value in _OPPOSITE and isinstance(parent, cst.Attribute | cst.Call) and not is_variable:
                yield _OPPOSITE[node.value]
        case cst.BinaryOperation():
            yield from _arithmetic(node)
        case cst.BooleanOperation():
            yield from (node.left, node.right)
        case cst.UnaryOperation():
            yield node.expression
        case cst.Comparison():
            yield from _comparison(node)
        case cst.IfExp():
            yield from (node.body, node.orelse)
        case cst.Call():
            yield from _call(node)
        case cst.AugAssign():
            yield from (
                *mutators.operator_swap_op(node),
                *mutators.operator_augmented_assignment(node),
                "pass",
            )
            if isinstance(node.operator, cst.AddAssign | cst.SubtractAssign):
                yield node.with_changes(value=cst.Call(cst.Name("halved"), [cst.Arg(node.value)]))
        case cst.Break() | cst.Continue():
            yield from (*mutators.operator_keywords(node), "pass")
        case cst.Expr(value=cst.Call()) | cst.Assign(targets=[cst.AssignTarget(target=cst.Subscript())]):
            yield "pass"


def _is_left_out(node):
    """Wording (what is raised, and any string with a space), and what is there for the type checker."""
    if isinstance(node, cst.BaseString):
        return " " in _code(node)
    return isinstance(node, cst.Raise | cst.Annotation | cst.Assert | cst.Import | cst.ImportFrom)


def _walk(node, scope=(), function=None):
    if _is_left_out(node):
        return
    yield node, scope, function
    for child in node.children:
        if isinstance(node, cst.FunctionDef | cst.ClassDef) and not function:
            inner = (*scope, node.name.value)
            is_body = isinstance(node, cst.FunctionDef) and child is node.body
            yield from _walk(child, inner, ".".join(inner) if is_body else None)
        else:
            yield from _walk(child, scope, function)


def _difference(before, old, new, after):
    """The change in its context, such as `error + «2 → 1»`. It holds no line number."""
    old, new = (re.findall(r"\w+|[-+*/<>=!|&]+|.", " ".join(code.split())) for code in (old, new))
    head, tail = [], []
    while old and new and old[0] == new[0]:
        head.append(old.pop(0))
        new.pop(0)
    while old and new and old[-1] == new[-1]:
        tail.insert(0, old.pop())
        new.pop()
    old, new = (text if len(text) < 50 else f"{text[:24]}…{text[-24:]}" for text in map("".join, (old, new)))
    before, after = before.lstrip() + "".join(head), "".join(tail) + after
    if len(before) > _CONTEXT:
        before = re.sub(r"^\w*", "", before[-_CONTEXT:])
    if len(after) > _CONTEXT:
        after = re.sub(r"\w*$", "", after[:_CONTEXT])
    return f"{before}«{old} → {new}»{after}".strip()


def mutants_of(file, source):
    wrapper = MetadataWrapper(cst.parse_module(source))
    places, parents = wrapper.resolve(PositionProvider), wrapper.resolve(ParentNodeProvider)
    lines, seen = source.splitlines(keepends=True), Counter()
    for node, scope, function in _walk(wrapper.module):
        parent = parents.get(node)
        changes = [code if isinstance(code, str) else _code(code) for code in _changes(node, parent)]
        if not changes:
            continue
        start, end, statement = places[node].start, places[node].end, node
        while not isinstance(statement, cst.BaseStatement):
            statement = parents[statement]
        reached = range(places[statement].start.line, places[statement].end.line + 1)
        before, after = lines[start.line - 1][: start.column], lines[end.line - 1][end.column :]
        head, tail = "".join(lines[: start.line - 1]) + before, after + "".join(lines[end.line :])
        old = source[len(head) : len(source) - len(tail)]
        for new in dict.fromkeys(changes):
            key = f"{file} {'.'.join(scope) or 'module'}: {_difference(before, old, new, after.rstrip())}"
            seen[key] += 1
            if seen[key] > 1:
                key += f" #{seen[key]}"
            code = f"({new})" if isinstance(node, cst.BaseExpression) and not new.isidentifier() else new
            yield Mutant(key, file, function, reached, head + code + tail)
