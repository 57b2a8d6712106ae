"""Running the database-free tests in forked processes, with or without a mutant.

The tests are called directly, since starting pytest for each mutant would take longer than they do.
"""

import ast
import gc
import inspect
import os
import pickle
import resource
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from importlib.machinery import SourceFileLoader
from itertools import product
from pathlib import Path
from time import process_time
from types import CodeType, FrameType, FunctionType
from typing import Any, TypeVar

from hypothesis import is_hypothesis_test

from tests.mutation.mutants import Mutant

ROOT = Path(__file__).parents[2]
RULES = ROOT / "settlement/rules"
TESTS = [*sorted((ROOT / "tests/rules").rglob("*.py")), ROOT / "tests/formulas/test_language.py"]
MOST_BYTES = 3 * 2**30
SPARE_SECONDS = 1  # of processor time, so a busy machine kills no mutant
MOST_SLOWDOWN = 3

Line = tuple[str, int]  # a module of the rules, and a line of it
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Test:
    module: str
    name: str
    seconds: float
    lines: frozenset[Line]

    @property
    def id(self) -> str:
        return f"{self.module}::{self.name}"


@dataclass(frozen=True)
class Survey:
    tests: list[Test]
    run_on_import: frozenset[Line]
    libraries: list[str]


def module_name(path: Path, package: Path) -> str:
    return ".".join(path.relative_to(package).with_suffix("").parts)


class Sources:
    """The rules and their tests as they were when the run began. Imports are served from here."""

    def __init__(self) -> None:
        self.paths = {module_name(path, RULES): path for path in sorted(RULES.rglob("*.py"))}
        self.trees = {module: ast.parse(path.read_text("utf-8")) for module, path in self.paths.items()}
        self.test_texts = {module_name(path, ROOT): path.read_text("utf-8") for path in TESTS}
        self._code = {
            str(path): compile(path.read_text("utf-8"), path, "exec") for path in (*self.paths.values(), *TESTS)
        }
        from_disk = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            return self._code.get(loader.path) or from_disk(loader, name)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]

    def import_everything(self) -> None:
        for module in (*(module_name(path, ROOT) for path in self.paths.values()), *self.test_texts):
            if not module.endswith("__init__"):
                cases_of(module)

    def mutate_before_import(self, mutant: Mutant) -> None:
        path = self.paths[mutant.module]
        with mutant.applied():
            self._code[str(path)] = compile(self.trees[mutant.module], path, "exec")

    def mutate_after_import(self, mutant: Mutant, functions: dict[tuple[str, int], FunctionType]) -> None:
        """Swap one function's code, which saves importing everything again."""
        definition, path = mutant.place.function, self.paths[mutant.module]
        assert definition
        first_line = min([definition.lineno, *(decorator.lineno for decorator in definition.decorator_list)])
        function = functions[str(path), first_line]
        with mutant.applied():
            module = compile(ast.Module([mutant.place.top], []), path, "exec")
        function.__code__ = next(code for code in _nested(module) if _same_function(code, function.__code__))


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)


def _same_function(one: CodeType, other: CodeType) -> bool:
    return (one.co_qualname, one.co_firstlineno) == (other.co_qualname, other.co_firstlineno)


def imported_functions() -> dict[tuple[str, int], FunctionType]:
    """By file and first line."""
    functions = (each for each in gc.get_objects() if type(each) is FunctionType)
    return {
        (each.__code__.co_filename, each.__code__.co_firstlineno): each
        for each in functions
        if "<" not in each.__code__.co_qualname
    }


@cache
def cases_of(module: str) -> dict[str, Callable[[], object]]:
    """A module's tests, one for each set of parameters.

    Left out are those that need a fixture or a process, and Hypothesis's, which are slow and would kill by chance.
    """
    cases: dict[str, Callable[[], object]] = {}
    for name, test in vars(import_module(module)).items():
        if name.startswith("test_") and not is_hypothesis_test(test) and "subprocess" not in test.__code__.co_names:
            marks = [mark for mark in getattr(test, "pytestmark", ()) if mark.name == "parametrize"]
            for number, parts in enumerate(product(*(_arguments(*mark.args) for mark in marks))):
                arguments = {name: value for part in parts for name, value in part.items()}
                if inspect.signature(test).parameters.keys() <= arguments.keys():
                    cases[f"{name}[{number}]"] = partial(test, **arguments)
    return cases


def _arguments(names: str | Sequence[str], rows: Sequence[Any]) -> list[dict[str, Any]]:
    return [{names: row} if isinstance(names, str) else dict(zip(names, row, strict=True)) for row in rows]


def in_a_fork(work: Callable[[], _Result]) -> _Result | None:
    """None if the fork was stopped at its limit. An exception in it is raised here."""
    reading, writing = os.pipe()
    child = os.fork()
    if not child:
        try:
            resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
            try:
                answer = pickle.dumps(work())
            except BaseException as error:
                answer = pickle.dumps(RuntimeError(repr(error), *getattr(error, "__notes__", ())))
            with os.fdopen(writing, "wb") as pipe:
                pipe.write(answer)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as answers:
        answer = answers.read()
    os.waitpid(child, 0)
    result = pickle.loads(answer) if answer else None
    if isinstance(result, RuntimeError):
        raise result
    return result


@contextmanager
def _lines_run(sources: Sources) -> Iterator[set[Line]]:
    lines: set[Line] = set()
    modules = {str(path): module for module, path in sources.paths.items()}

    def note(frame: FrameType, _event: str, _argument: object) -> Any:
        if module := modules.get(frame.f_code.co_filename):
            lines.add((module, frame.f_lineno))
            return note
        return None

    sys.settrace(note)
    try:
        yield lines
    finally:
        sys.settrace(None)


def survey(sources: Sources) -> Survey:
    """Which lines each test runs. Each has a fork of its own, so that no cache hides a line from it."""
    with _lines_run(sources) as run_on_import:
        sources.import_everything()
    gc.freeze()
    modules = [module for module in sources.test_texts if ".test_" in module]
    tests = [in_a_fork(partial(_measure, sources, module, name)) for module in modules for name in cases_of(module)]
    ours = ("settlement", "registries", "portal", "tests", "benchmarks", "__")
    libraries = [name for name in sys.modules if not name.startswith(ours)]
    return Survey([test for test in tests if test], frozenset(run_on_import), libraries)


def _measure(sources: Sources, module: str, name: str) -> Test:
    with _lines_run(sources) as lines:
        started = process_time()
        try:
            cases_of(module)[name]()
        except BaseException as error:
            error.add_note(f"{module}::{name} fails with no mutant")
            raise
        seconds = process_time() - started
    return Test(module, name, seconds, frozenset(lines))


def first_to_fail(mutate: Callable[[], None], tests: Sequence[Test]) -> str:
    """The id of the test that kills the mutant, or nothing. For a fork."""
    warnings.simplefilter("ignore")
    mutate()
    for test in tests:
        signal.setitimer(signal.ITIMER_PROF, SPARE_SECONDS + MOST_SLOWDOWN * test.seconds)  # its signal ends the fork
        try:
            cases_of(test.module)[test.name]()
        except BaseException:  # pytest's own failures are not Exceptions
            return test.id
    return ""
