"""Put each mutant into the rules, and fail if one survives that `survivors.toml` does not list."""

import argparse
import gc
import json
import re
import sys
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path

import holidays

from tests.mutation import running
from tests.mutation.choosing import Chooser
from tests.mutation.mutants import Mutant, mutants_of

ACCEPTED = Path(__file__).with_name("survivors.toml")
KILLERS = running.ROOT / "var/mutation.json"  # each mutant's last killer, or "" for a survivor
# These only word or lay out what others calculate.
PROSE = ("catalogue", "language.mathml", "messages", "reports.sections")
OVER_THE_LIMIT = "the limit of time or memory"


def accepted() -> dict[str, re.Pattern[str]]:
    """The listed names. In one, `…` stands for any text."""
    groups = tomllib.loads(ACCEPTED.read_text("utf-8"))["group"]
    names = [line for group in groups for line in group["mutants"].splitlines() if line]
    return {name: re.compile(".*".join(map(re.escape, name.split("…")))) for name in names}


def trials(sources: running.Sources, mutants: list[Mutant], killers: dict[str, str]) -> Iterator[tuple[Mutant, str]]:
    """Each mutant with its killer. First come those that must be in place before the rules are imported."""
    survey = running.in_a_fork(partial(running.survey, sources))
    assert survey
    for library in survey.libraries:
        with suppress(ImportError):
            import_module(library)
    holidays.country_holidays("RU")  # its first call is slow, and every fork would repeat it
    chooser = Chooser(sources, survey)
    last_kills: dict[str, int] = {}

    def trial(mutant: Mutant, mutate: Callable[[], None]) -> tuple[Mutant, str]:
        tests = chooser.tests_for(mutant)
        if not tests:
            return mutant, ""
        # A test that has just killed a neighbour is likely to kill this one, unless a slow one only did so by chance.
        tests.sort(key=lambda test: (test.id != killers.get(mutant.name), test.seconds / last_kills.get(test.id, 1)))
        killer = running.in_a_fork(partial(running.first_to_fail, mutate, tests))
        if killer:
            last_kills[killer] = 10
        return mutant, OVER_THE_LIMIT if killer is None else killer

    gc.freeze()
    for mutant in filter(chooser.acts_on_import, mutants):
        yield trial(mutant, partial(sources.mutate_before_import, mutant))
    sources.import_everything()
    gc.unfreeze()
    functions = running.imported_functions()
    gc.freeze()
    for mutant in mutants:
        if not chooser.acts_on_import(mutant):
            yield trial(mutant, partial(sources.mutate_after_import, mutant, functions))


def main() -> int:
    parser = argparse.ArgumentParser(prog="make mutate ARGS=", description=__doc__)
    parser.add_argument("modules", nargs="*", help="such as clearing or clearing.session; by default, all")
    parser.add_argument("--survivors", action="store_true", help="only new mutants, and survivors that are not listed")
    options = parser.parse_args()
    sources, listed = running.Sources(), accepted()
    killers: dict[str, str] = json.loads(KILLERS.read_text("utf-8")) if KILLERS.exists() else {}

    def entries_for(mutant: Mutant) -> set[str]:
        return {name for name, pattern in listed.items() if pattern.fullmatch(mutant.name)}

    prefixes = tuple(f"{module}." for module in options.modules) or ""
    modules = [module for module in sources.trees if f"{module}.".startswith(prefixes) and module not in PROSE]
    if not modules:
        parser.error("settlement/rules has no such module")
    mutants = [mutant for module in modules for mutant in mutants_of(module, sources.trees[module])]
    if options.survivors:
        mutants = [mutant for mutant in mutants if not killers.get(mutant.name) and not entries_for(mutant)]

    killed = unlisted = 0
    unused = set() if options.modules or options.survivors else set(listed)
    try:
        for mutant, killer in trials(sources, mutants, killers):
            killers[mutant.name] = killer
            if killer:
                killed += 1
            elif entries := entries_for(mutant):
                unused -= entries
            else:
                unlisted += 1
                print(f"{mutant.name}    (line {mutant.line})", flush=True)
    finally:
        KILLERS.parent.mkdir(exist_ok=True)
        KILLERS.write_text(json.dumps(killers, ensure_ascii=False, indent=0), "utf-8")
    for name in sorted(unused):
        print(f"Listed, but no such mutant survives: {name}")
    print(f"{len(mutants)} mutants: {killed} killed, {len(mutants) - killed - unlisted} listed, {unlisted} not listed")
    return 1 if unlisted or unused else 0


if __name__ == "__main__":
    sys.exit(main())
