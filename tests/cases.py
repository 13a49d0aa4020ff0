"""Seeded cases for the property tests. NRCOMPRESS_CASES=5000 runs that many of each instead of a quick few."""

import os
import random

import pytest


def drawn(count, /, **choices):
    """Cases with a `seed` and one value of each choice. `random.random` is the same in every Python, so these are."""
    cases = []
    for seed in range(int(os.environ.get("NRCOMPRESS_CASES", count))):
        stream = random.Random(seed)
        cases.append(
            {"seed": seed} | {name: among[int(stream.random() * len(among))] for name, among in choices.items()}
        )
    return cases


def for_cases(count, /, *pinned, **choices):
    """Run a test on the `pinned` cases, which once failed, and on `count` drawn ones."""
    names = ["seed", *choices]
    rows = [*pinned, *(tuple(case.values()) for case in drawn(count, **choices))]
    return pytest.mark.parametrize(names, rows)
