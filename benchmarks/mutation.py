"""Change one sign, factor or operator of the physics at a time, and see whether a test fails.

Cosmic Ray makes the changes, in a copy of the checkout. The tests first run once with coverage. Each change then meets
the tests that reach its line, as many as fit a budget of time, so the share that is caught is a lower bound.

The results are kept in FOLDER. After adding tests, run the same command again: only the survivors are tried, and only
against the test files that changed.
"""

import argparse
import hashlib
import importlib
import json
import multiprocessing
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import coverage
import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("NRCOMPRESS_DATA", ROOT.parent / "shared/data")).resolve()

PHYSICS = (
    "_post_newtonian.py",
    "_extraction/**/*.py",
    "_intake/**/*.py",
    "_measure/**/*.py",
    "_models/**/*.py",
    "_prepare/**/*.py",
)
TESTS = (
    "test_post_newtonian.py",
    "extraction/test_*.py",
    "intake/test_*.py",
    "measure/test_*.py",
    "models/test_*.py",
    "prepare/**/test_*.py",
    "pipeline/test_*.py",
    "storage/test_*.py",
    "validate/test_*.py",
    "readers/test_bodies.py",
    "readers/test_catalogs.py",
    "readers/test_other_layouts.py",
    "readers/test_psi4.py",
)
NUMBER = "core/NumberReplacer"
OPERATORS = (
    "core/ReplaceBinaryOperator_Add_Sub",
    "core/ReplaceBinaryOperator_Sub_Add",
    "core/ReplaceBinaryOperator_Mul_Div",
    "core/ReplaceBinaryOperator_Div_Mul",
    "core/ReplaceUnaryOperator_Delete_USub",
    NUMBER,
)
PYTEST = ("--quiet", "-p", "no:cacheprovider", "-m", "not scheduler and not eob")
SLOW_IMPORTS = ("h5py", "lalsimulation", "matplotlib.figure", "numba", "scipy.signal", "scipy.stats", "scri", "sxs")
CPU_LIMIT = 200  # seconds for one change; tests that need more have met an endless loop
MEMORY_LIMIT = 8 << 30  # bytes for one change, which may turn a small array into one that fills the machine


@dataclass(frozen=True)
class Mutant:
    """One change: the `occurrence`-th that Cosmic Ray's `operator` can make in a module."""

    module: str
    operator: str
    occurrence: int
    line: int

    @property
    def name(self) -> str:
        return f"{self.module}:{self.line} {self.operator} {self.occurrence}"

    def source(self, checkout: Path) -> str:
        operator = get_operator(self.operator)()
        return mutate_code((checkout / self.module).read_text(), operator, self.occurrence)


@dataclass(frozen=True)
class RecordedTest:
    """A test that passed, with its time and the lines that it ran in each module."""

    name: str
    seconds: float
    lines: dict[str, set[int]]


def physics_modules(checkout: Path) -> list[str]:
    paths = [path for pattern in PHYSICS for path in (checkout / "nrcompress").glob(pattern)]
    return sorted(str(path.relative_to(checkout)) for path in paths)


def is_factor(number: Any) -> bool:
    """Whether a number multiplies, divides or is an exponent, unlike an index or a count."""
    operand = number
    if operand.parent.type == "factor":  # the parser's word for a number with a sign
        operand = operand.parent
    return operand.parent.type in ("term", "power")


def possible_mutants(checkout: Path, module: str) -> Iterator[Mutant]:
    nodes = list(ast_nodes(get_ast((checkout / module).read_text())))
    for name in OPERATORS:
        operator = get_operator(name)()
        occurrence = 0
        for node in nodes:
            for variant, ((line, _), _) in enumerate(operator.mutation_positions(node)):
                # A number has two variants, one more and one less. The first is enough.
                if name != NUMBER or (variant == 0 and is_factor(node)):
                    yield Mutant(module, name, occurrence, line)
                occurrence += 1


def run_with_coverage(checkout: Path, test_files: list[str]) -> None:
    recording = ("--cov=nrcompress", "--cov-context=test", "--cov-report=", "--junitxml=times.xml")
    command = [sys.executable, "-m", "pytest", *PYTEST, *recording, "-o", "junit_family=xunit1", *test_files]
    subprocess.run(command, cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)}, check=True)


def recorded_tests(checkout: Path) -> list[RecordedTest]:
    """Read what `run_with_coverage` left in the checkout."""
    data = coverage.CoverageData(str(checkout / ".coverage"))
    data.read()
    lines: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for module in physics_modules(checkout):
        for line, contexts in data.contexts_by_lineno(str(checkout / module)).items():
            for context in contexts:
                test_name, _, _phase = context.rpartition("|")
                lines[test_name][module].add(line)

    tests = []
    for case in ElementTree.parse(checkout / "times.xml").iter("testcase"):
        name = f"{case.get('file')}::{case.get('name')}"
        passed = len(case) == 0
        if passed and name in lines:
            tests.append(RecordedTest(name, float(case.attrib["time"]), dict(lines[name])))
    return tests


def tests_for(mutant: Mutant, tests: list[RecordedTest], budget: float) -> list[str]:
    """The tests that reach a change, within `budget` seconds: one case of each test function before any second case."""
    in_module = [test for test in tests if mutant.module in test.lines]
    reaching = [test for test in in_module if mutant.line in test.lines[mutant.module]]
    if not reaching:  # a constant, which is set when its module is imported
        reaching = in_module

    def is_indirect(test: RecordedTest) -> bool:
        """False for a test that is named after the module or its folder."""
        module = Path(mutant.module)
        file = test.name.partition("::")[0]
        return module.stem.strip("_") not in file and module.parent.name.strip("_") not in Path(file).stem

    cases_seen: Counter[str] = Counter()
    ranked = []
    for test in sorted(reaching, key=lambda test: test.seconds):
        function = test.name.partition("[")[0]
        ranked.append(((cases_seen[function], is_indirect(test), test.seconds), test))
        cases_seen[function] += 1

    chosen = []
    for _, test in sorted(ranked, key=lambda pair: pair[0]):
        if budget <= 0:
            break
        chosen.append(test.name)
        budget -= test.seconds
    return chosen


def first_failure(checkout: Path, task: tuple[Mutant, list[str]]) -> tuple[Mutant, str | None]:
    """What caught a change, or None. pytest runs in a fork, which has the slow libraries imported already."""
    mutant, tests = task
    if not tests:
        return mutant, None
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(checkout, Path(scratch, "copy"), ignore=shutil.ignore_patterns(".coverage", "docs"))
        (copy / mutant.module).write_text(mutant.source(checkout))
        log = Path(scratch, "log")
        child = os.fork()
        if child == 0:
            os.chdir(copy)
            sys.path.insert(0, str(copy))
            os.environ["PYTHONPATH"] = str(copy)
            resource.setrlimit(resource.RLIMIT_CPU, (CPU_LIMIT, CPU_LIMIT))
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, MEMORY_LIMIT))
            output = os.open(log, os.O_WRONLY | os.O_CREAT)
            os.dup2(output, 1)
            os.dup2(output, 2)
            status = pytest.main([*PYTEST, "--exitfirst", "--tb=no", f"--basetemp={scratch}/tmp", *tests])
            sys.stdout.flush()
            os._exit(status)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status == 0:
            return mutant, None
        reports = [line for line in log.read_text().splitlines() if line.startswith(("FAILED", "ERROR", "E  "))]
        return mutant, reports[0] if reports else f"exit status {status}"


def try_mutants(checkout: Path, mutants: list[Mutant], budget: float, jobs: int) -> Iterator[tuple[Mutant, str | None]]:
    tests = recorded_tests(checkout)
    tasks = [(mutant, tests_for(mutant, tests, budget)) for mutant in mutants]
    for library in SLOW_IMPORTS:
        importlib.import_module(library)
    with multiprocessing.get_context("fork").Pool(jobs) as pool:
        yield from pool.imap_unordered(partial(first_failure, checkout), tasks)


def sample(checkout: Path, count: int, seed: int) -> list[Mutant]:
    mutants = [mutant for module in physics_modules(checkout) for mutant in possible_mutants(checkout, module)]
    print(f"{count} of {len(mutants)} possible changes, with the seed {seed}", flush=True)
    return random.Random(seed).sample(mutants, count)


def describe(checkout: Path, mutant: Mutant) -> str:
    before = (checkout / mutant.module).read_text().splitlines()[mutant.line - 1]
    after = mutant.source(checkout).splitlines()[mutant.line - 1]
    return f"{mutant.module}:{mutant.line}\n  - {before.strip()}\n  + {after.strip()}"


def checksums(checkout: Path, files: list[str]) -> dict[str, str]:
    return {file: hashlib.sha256((checkout / file).read_bytes()).hexdigest() for file in files}


def main() -> None:
    parser = argparse.ArgumentParser(
        "scripts/mutate", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", metavar="FOLDER", type=Path)
    parser.add_argument("--count", type=int, default=200, help="the number of changes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--budget", type=float, default=15, help="seconds of tests for each change")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    os.environ["NRCOMPRESS_DATA"] = str(DATA)

    checkout = arguments.folder.resolve() / "checkout"
    for folder in ("nrcompress", "tests", "benchmarks"):
        shutil.copytree(ROOT / folder, checkout / folder, dirs_exist_ok=True)
    shutil.copy(ROOT / "pyproject.toml", checkout)

    # Earlier results stand as long as the physics and the sample are the same.
    subject = [checksums(checkout, physics_modules(checkout)), arguments.count, arguments.seed]
    results_file = checkout.with_name("results.json")
    results = {"subject": subject, "tests": {}, "caught": {}}
    if results_file.exists():
        results = json.loads(results_file.read_text())
    if results["subject"] != subject:
        sys.exit(f"{arguments.folder} has the results for other code or another sample; name a new folder")

    test_files = [str(path.relative_to(checkout)) for pattern in TESTS for path in (checkout / "tests").glob(pattern)]
    test_checksums = checksums(checkout, sorted(test_files))
    changed = [file for file, checksum in test_checksums.items() if results["tests"].get(file) != checksum]
    mutants = sample(checkout, arguments.count, arguments.seed)
    if changed:
        run_with_coverage(checkout, changed)
        untried = [mutant for mutant in mutants if mutant.name not in results["caught"]]
        for mutant, failure in try_mutants(checkout, untried, arguments.budget, arguments.jobs):
            print(f"{mutant.name}: {failure or 'survived'}", flush=True)
            if failure:
                results["caught"][mutant.name] = failure
                results_file.write_text(json.dumps(results, indent=1))
        results["tests"] = test_checksums
        results_file.write_text(json.dumps(results, indent=1))

    survivors = [mutant for mutant in mutants if mutant.name not in results["caught"]]
    for mutant in sorted(survivors, key=lambda mutant: (mutant.module, mutant.line)):
        print(describe(checkout, mutant))
    print(f"{len(mutants) - len(survivors)} of {len(mutants)} changes were caught.")


if __name__ == "__main__":
    main()
