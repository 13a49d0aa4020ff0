"""The names under which numba caches our kernels, so that none outlives its source."""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """A module's checksum, and the modules of ours that it imports at its top."""
    source = path.read_bytes()
    imports = [
        path.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py")
        for dots, name in re.findall(r"^from (\.+)([\w.]+) import", source.decode(), re.MULTILINE)
    ]
    return hashlib.sha256(source).digest(), [module for module in imports if module.exists()]


@cache
def _digest(path: Path) -> str:
    """Of a module and all that it imports, however indirectly: nothing else can end up in its kernels."""
    found = [path, Path(__file__).with_name("compiler.py")]
    for module in found:
        found.extend(other for other in dict.fromkeys(_read(module)[1]) if other not in found)
    return hashlib.sha256(b"".join(_read(module)[0] for module in found)).hexdigest()[:16]


def named_by_source(function: Any) -> Any:
    """A copy whose name has a checksum. By itself numba looks at the date of a kernel's file, not at what it calls."""
    copy = FunctionType(function.__code__, function.__globals__, function.__name__, function.__defaults__)
    copy.__qualname__ = f"{function.__name__}_{_digest(Path(function.__code__.co_filename))}"
    return copy


def cached_files(dispatcher: Any) -> list[Path]:
    """Of a dispatcher that was made from `named_by_source`; none if it does not cache."""
    folder, name = dispatcher.stats.cache_path, dispatcher.py_func.__qualname__
    return list(Path(folder).glob(f"*.{name}-*.nb[ic]")) if folder else []


def forget(dispatcher: Any) -> None:
    """Remove a kernel's files, which may be damaged or half written."""
    with suppress(OSError):
        for path in cached_files(dispatcher):
            path.unlink()


def first_use_of(folder: str) -> bool:
    """Whether this is the first call with that cache folder, in any process."""
    try:
        Path(folder, "announced").touch(exist_ok=False)
    except OSError as error:
        return not isinstance(error, FileExistsError)
    return True
