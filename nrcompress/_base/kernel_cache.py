"""The names under which numba caches the kernels, chosen so that no compiled code is used after its source changes."""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]+) import", re.MULTILINE)  # not indented, so not within a function
_CHECKSUM_DIGITS = 16  # hexadecimal ones, in a kernel's name


class _ModuleSource(NamedTuple):
    checksum: bytes
    imports: list[Path]
    """The files of the modules that it imports at its top by a relative name."""


@cache
def _read_module(path: Path) -> _ModuleSource:
    """The checksum and the relative imports of a Python file."""
    source = path.read_bytes()
    imports = []
    for dots, module_name in _RELATIVE_IMPORT.findall(source.decode()):
        package_folder = path.parents[len(dots) - 1]
        imported_file = package_folder.joinpath(*module_name.split(".")).with_suffix(".py")
        if imported_file.exists():
            imports.append(imported_file)
    return _ModuleSource(hashlib.sha256(source).digest(), imports)


@cache
def _checksum_with_imports(path: Path) -> str:
    """One checksum of a module, of `compiler.py`, and of all that they import from the package, however indirectly.

    No other code of the package can end up in the module's kernels.
    """
    # A breadth-first search: the list grows while the loop runs over it.
    modules = [path, Path(__file__).with_name("compiler.py")]
    for module in modules:
        for imported in _read_module(module).imports:
            if imported not in modules:
                modules.append(imported)

    checksums = b"".join(_read_module(module).checksum for module in modules)
    return hashlib.sha256(checksums).hexdigest()[:_CHECKSUM_DIGITS]


def named_by_source(function: Any) -> Any:
    """A copy of `function` whose qualified name, and so the name of its cache files, ends in a checksum of its source.

    By itself numba checks only the date of a kernel's own file, and misses a change in a kernel that it calls.
    """
    checksum = _checksum_with_imports(Path(function.__code__.co_filename))
    copy = FunctionType(function.__code__, function.__globals__, function.__name__, function.__defaults__)
    copy.__qualname__ = f"{function.__name__}_{checksum}"
    return copy


def cached_files(dispatcher: Any) -> list[Path]:
    """The index (.nbi) and code (.nbc) files of a numba dispatcher whose function came from `named_by_source`.

    The list is empty if the kernel has not been compiled yet, or if the dispatcher does not cache.
    """
    folder = dispatcher.stats.cache_path
    if not folder:
        return []
    kernel_name = dispatcher.py_func.__qualname__
    return list(Path(folder).glob(f"*.{kernel_name}-*.nb[ic]"))


def delete_cached_files(dispatcher: Any) -> None:
    """Remove a kernel's files, which may be damaged or half written. A failure to remove them is ignored."""
    with suppress(OSError):
        for path in cached_files(dispatcher):
            path.unlink()


def record_first_use(folder: str) -> bool:
    """Leave a marker file in a cache folder. Return False if any process had left it before, and True otherwise."""
    try:
        Path(folder, "announced").touch(exist_ok=False)
    except FileExistsError:
        return False
    except OSError:  # without a marker, every use counts as the first
        return True
    return True
