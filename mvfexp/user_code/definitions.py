"""The source behind a function in memory, be it in a script, in a notebook's cell, or a lambda among others."""

import __future__

import ast
import copy
import dis
import linecache
from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

from mvfexp.identity import digest
from mvfexp.syntax import syntax_digest

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

# A notebook compiles each statement alone, and these are where its bytecode differs from that of a whole file.
_PADDING = ("NOP", "PUSH_NULL", "EXTENDED_ARG")
_SYNONYMS = {"LOAD_METHOD": "LOAD_ATTR"}
# Two lambdas on one line are told apart by compiling each as if it stood on a line of its own, from this one on.
_FAR_LINE = 10**6


class Definition(NamedTuple):
    """`lines` has the function's text by line number, if its source is known."""

    digest: str
    lines: dict[int, str]


def definition_of(code: CodeType) -> Definition:
    """Defaults and decorators are left out, since they count by their values.

    Without a source that compiles to this very code, the digest is that of the bytecode, and holds for one Python only.
    """
    linecache.checkcache(code.co_filename)
    return _definition(code, "".join(linecache.getlines(code.co_filename)))


def global_names(code: CodeType) -> list[str]:
    return sorted({op.argval for op in _all_instructions(code) if op.opname in ("LOAD_GLOBAL", "LOAD_NAME")})


def imported_modules(code: CodeType) -> list[str]:
    """The dotted names in the function's own import statements. Any of them may be a module."""
    names, module = [], ""
    for op in _all_instructions(code):
        if op.opname == "IMPORT_NAME":
            names.append(module := op.argval)
        elif op.opname == "IMPORT_FROM":
            names.append(f"{module}.{op.argval}")
    return names


@lru_cache(maxsize=1024)
def _definition(code: CodeType, text: str) -> Definition:
    if (node := _find(code, text)) is None:
        return Definition(digest(_operations(code)), {})
    lines = text.split("\n")
    numbers = range(code.co_firstlineno, (node.end_lineno or 0) + 1)
    return Definition(syntax_digest(_bare(node)), {number: lines[number - 1] for number in numbers})


def _find(code: CodeType, text: str) -> Function | None:
    flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT | (code.co_flags & __future__.annotations.compiler_flag)
    try:
        tree = ast.parse(text)
        nodes = [node for node in ast.walk(tree) if isinstance(node, Function) and _may_define(node, code)]
        by_line = {code.co_firstlineno: nodes[0]} if nodes else {}
        if len(nodes) > 1:
            by_line = {_FAR_LINE + number: copy.copy(node) for number, node in enumerate(nodes)}
            for line, node in zip(by_line, nodes, strict=True):
                node.lineno = node.end_lineno = line
                node.col_offset = node.end_col_offset = 0
        module = compile(tree, code.co_filename, "exec", flags, dont_inherit=True)
    except (SyntaxError, ValueError):
        return None
    wanted = _operations(code)
    compiled = (
        inner for inner in _all_code(module) if inner.co_firstlineno in by_line and inner.co_name == code.co_name
    )
    return next((by_line[inner.co_firstlineno] for inner in compiled if _operations(inner) == wanted), None)


def _may_define(node: Function, code: CodeType) -> bool:
    if isinstance(node, ast.Lambda):
        return (code.co_name, code.co_firstlineno) == ("<lambda>", node.lineno)
    first = node.decorator_list[0] if node.decorator_list else node
    return (code.co_name, code.co_firstlineno) == (node.name, first.lineno)


def _bare(node: Function) -> Function:
    node.args.defaults, node.args.kw_defaults = [], []
    if not isinstance(node, ast.Lambda):
        node.decorator_list = []
    return node


def _operations(code: CodeType) -> list[Any]:
    """The bytecode without line numbers and docstring."""
    instructions = [op for op in dis.get_instructions(code) if op.opname not in _PADDING]
    offsets = [op.offset for op in instructions]
    operations: list[Any] = [code.co_varnames, code.co_argcount, code.co_kwonlyargcount]
    for op in instructions:
        if op.opcode in dis.hasjrel:
            argument = bisect_left(offsets, op.argval)
        else:
            argument = _constant(code.co_consts[op.arg or 0] if op.opcode in dis.hasconst else op.argval)
        operations.append((_SYNONYMS.get(op.opname, op.opname), argument))
    return operations


def _constant(value: object) -> Any:
    if isinstance(value, CodeType):
        return _operations(value)
    return sorted(map(ascii, value)) if isinstance(value, frozenset) else ascii(value)


def _all_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _all_code(constant)


def _all_instructions(code: CodeType) -> Iterator[dis.Instruction]:
    return (op for inner in _all_code(code) for op in dis.get_instructions(inner))
