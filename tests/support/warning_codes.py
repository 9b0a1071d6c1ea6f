"""The codes of the warnings that a package can give, read from its source.

A code is the first argument of `Finding`, or of a helper whose first parameter is `code`. One
that is not written in place is followed to its assignment, or to the table that a loop reads.
"""

import ast
from pathlib import Path


def warning_codes(package: Path) -> set[str]:
    """Each code as a regular expression, since a few are made of parts: `lonely_\\w+`."""
    modules = {path: ast.parse(path.read_text("utf-8")) for path in package.rglob("*.py")}
    nodes = [node for module in modules.values() for node in ast.walk(module)]
    makers = {"Finding", *(node.name for node in nodes if _takes_code(node))}
    constants = [statement for module in modules.values() for statement in module.body]
    codes = set()
    for path, module in modules.items():
        for scope in module.body:
            for call in ast.walk(scope):
                if isinstance(call, ast.Call) and _name(call.func) in makers and not _is_note(call):
                    code = call.args[0] if call.args else _keyword(call, "code")
                    found = _values(code, scope, [*module.body, *constants])
                    assert found is not None, f"{path}:{call.lineno}: cannot tell the code"
                    codes |= found
    return codes


def _takes_code(node):
    names = [one.arg for one in node.args.args] if isinstance(node, ast.FunctionDef) else []
    return names[:1] == ["code"]


def _name(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def _keyword(call, name):
    return next((one.value for one in call.keywords if one.arg == name), None)


def _is_note(node):
    parts = node.elts if isinstance(node, ast.Tuple) else [*node.args, _keyword(node, "severity")]
    return any(isinstance(part, ast.Constant) and part.value == "note" for part in parts)


def _values(node, scope, constants):
    """The strings that an expression can be, or None if that cannot be told."""
    match node:
        case ast.Constant(value=str(code)):
            return {code}
        case ast.JoinedStr(values=parts):
            return {"".join(part.value if _is_text(part) else r"\w+" for part in parts)}
        case ast.IfExp(body=one, orelse=other):
            return _union(_values(branch, scope, constants) for branch in (one, other))
        case ast.Attribute(attr="code"):
            return set()  # another finding's, which is counted where that is made
        case ast.Name(id=name):
            if sources := [*_assigned(name, [*ast.walk(scope)]), *_looped(name, scope, constants)]:
                return _union(_values(source, scope, constants) for source in sources)
            if any(map(_takes_code, ast.walk(scope))):
                return set()  # a helper's, which is counted where that is called
    return None


def _is_text(node):
    return isinstance(node, ast.Constant)


def _union(sets):
    sets = list(sets)
    return None if None in sets else set().union(*sets)


def _assigned(name, statements):
    for statement in statements:
        match statement:
            case (
                ast.Assign(targets=[ast.Name(id=target)])
                | ast.AnnAssign(target=ast.Name(id=target))
            ) if target == name:
                yield statement.value
            case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values)):
                pairs = zip(targets, values, strict=True)
                yield from (value for target, value in pairs if _name(target) == name)


def _looped(name, scope, constants):
    """The first cells of the rows, or the keys, of the tables over which `name` loops."""
    for loop in ast.walk(scope):
        if not isinstance(loop, ast.For | ast.comprehension):
            continue
        if _name(getattr(loop.target, "elts", [loop.target])[0]) != name:
            continue
        table = loop.iter.func.value if _is_items(loop.iter) else loop.iter
        tables = [*_assigned(_name(table), [*ast.walk(scope), *constants])] or [table]
        match tables[0]:
            case ast.Dict(keys=keys):
                yield from keys
            case ast.Tuple(elts=rows) | ast.List(elts=rows):
                rows = [row for row in rows if isinstance(row, ast.Tuple)]
                yield from (row.elts[0] for row in rows if not _is_note(row))


def _is_items(node):
    return isinstance(node, ast.Call) and _name(node.func) == "items"
