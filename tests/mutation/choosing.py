"""Which tests could notice a mutant. Leaving one out can make a false survivor, but never a false kill."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator

from tests.mutation.mutants import Mutant
from tests.mutation.running import Line, Sources, Survey, Test

CATALOGUE_TESTS = "tests.rules.test_declarations"  # they reach every declaration without naming it


def _lines_of(module: str, first: int, last: int | None) -> set[Line]:
    return {(module, line) for line in range(first, (last or first) + 1)}


def _own_lines(module: str, statement: ast.stmt) -> set[Line]:
    """Of a compound statement, only the heading."""
    body = getattr(statement, "body", None)
    return _lines_of(module, statement.lineno, body[0].lineno - 1 if body else statement.end_lineno) or {
        (module, statement.lineno)
    }


def _body_lines(module: str, function: ast.FunctionDef) -> set[Line]:
    return _lines_of(module, function.body[0].lineno, function.end_lineno)


def _names_in(node: ast.AST) -> Iterator[tuple[str, int]]:
    for each in ast.walk(node):
        if isinstance(each, ast.Name | ast.Attribute):
            yield each.id if isinstance(each, ast.Name) else each.attr, each.lineno


class Chooser:
    def __init__(self, sources: Sources, survey: Survey) -> None:
        self._run_on_import = survey.run_on_import
        self._tests = sorted(survey.tests, key=lambda test: test.seconds)
        self._words = {module: set(re.findall(r"\w+", text)) for module, text in sources.test_texts.items()}
        self._mentions: dict[str, set[Line]] = defaultdict(set)
        self._built_from: dict[str, set[str]] = defaultdict(set)
        for module, tree in sources.trees.items():
            for top in tree.body:
                for name, line in _names_in(top):
                    self._mentions[name].add((module, line))
                for statement in top.body if isinstance(top, ast.ClassDef) else [top]:
                    if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
                        target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
                        for name, _ in _names_in(statement.value):
                            self._built_from[name].add(ast.unparse(target))

    def acts_on_import(self, mutant: Mutant) -> bool:
        function = mutant.place.function
        if not function or any(name == "super" for name, _ in _names_in(function)):  # its closure could change
            return True
        return not self._run_on_import.isdisjoint(_body_lines(mutant.module, function))

    def tests_for(self, mutant: Mutant) -> list[Test]:
        """The quickest first."""
        statement = mutant.place.statement
        lines = _own_lines(mutant.module, statement)
        names: set[str] = set()
        if not mutant.place.function or not self._run_on_import.isdisjoint(lines):
            names = self._with_dependants({word for part in mutant.place.scope for word in re.findall(r"\w+", part)})
            lines = lines.union(*(self._mentions[name] for name in names))
        return [
            test
            for test in self._tests
            if not lines.isdisjoint(test.lines)
            or not names.isdisjoint(self._words[test.module])
            or (names and test.module == CATALOGUE_TESTS)
        ]

    def _with_dependants(self, names: set[str]) -> set[str]:
        """These names, and those of the constants and fields that are built from them."""
        while more := set().union(*(self._built_from[name] for name in names)) - names:
            names = names | more
        return names
