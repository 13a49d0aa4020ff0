"""Opening input with clear errors, and writing output that is whole or absent."""

import csv
import hashlib
import os
import tarfile
import tokenize
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import h5py

from .._base.errors import InputError, NRCompressError
from .._base.spelling import printable
from .partial import temporary_beside

PathLike = str | os.PathLike[str]
GZIP_SIGNATURE = b"\x1f\x8b"
_LISTED_FILES = 200
_DAMAGE = (
    OSError,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    RuntimeError,
    OverflowError,
    zlib.error,
    tarfile.TarError,
    zipfile.BadZipFile,
    tokenize.TokenError,
    SyntaxError,
    csv.Error,
)
_HDF5 = b"\x89HDF\r\n\x1a\n"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn what a damaged file makes a library raise into an error that names the file."""
    try:
        yield
    except NRCompressError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{error.filename or path}: no such file") from error
    except (PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except _DAMAGE as error:
        raise InputError(f"{path}: the file is cut, corrupt or not laid out as expected ({error})") from error


@contextmanager
def about(name: object) -> Iterator[None]:
    """Put `name` before the message of an error that does not have it yet."""
    try:
        yield
    except NRCompressError as error:
        if str(name) in str(error):
            raise
        raise type(error)(f"{name}: {error}") from error


def first_bytes(path: Path) -> bytes:
    """The start of a file, which must not be empty or a stand-in for data that were never fetched."""
    with reading(path), path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"version https://git-lfs"):
        raise InputError(f"{path} is a Git LFS pointer, not the data; fetch the data with `git lfs pull`")
    if start.startswith(b"/annex/objects/"):
        raise InputError(f"{path} is a git-annex pointer, not the data; fetch the data with `git annex get`")
    if not start:
        raise InputError(f"{path} is empty")
    return start


def is_hdf5(path: Path) -> bool:
    start = first_bytes(path)
    return any(start[offset:].startswith(_HDF5) for offset in (0, 512, 1024, 2048))


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    if not is_hdf5(path):
        raise InputError(f"{path} is not an HDF5 file, or its start is corrupt")
    with reading(path), h5py.File(path, "r") as file:
        yield file


def checksum(path: Path, algorithm: str = "sha256") -> str:
    with reading(path), path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.new(algorithm, usedforsecurity=False)).hexdigest()


def labelled(paths: Sequence[Path]) -> dict[str, Path]:
    """By their names; or where restarts repeat those, by their places under the folder that they share."""
    if len({path.name for path in paths}) == len(set(paths)):
        return {path.name: path for path in paths}
    shared = os.path.commonpath([path.absolute() for path in paths])
    return {path.absolute().relative_to(shared).as_posix(): path for path in paths}


def checksums(paths: Sequence[Path]) -> dict[str, str]:
    """Those of a run's hundreds of files are folded into one, which would otherwise be much of a file's size."""
    found = {printable(name): checksum(path) for name, path in labelled(paths).items() if path.exists()}
    if len(found) <= _LISTED_FILES:
        return found
    return {f"{len(found)} files": hashlib.sha256("".join(sorted(found.values())).encode()).hexdigest()}


def check_destination(path: Path, *, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a destination that cannot or must not be written."""
    with writing(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file")
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError(f"{path} is an input, and is never replaced; choose another name")
            if not path.is_file():
                raise InputError(f"{path} is not a regular file; choose another name")
            if not force:
                raise InputError(f"{path} exists; use --force to replace it")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def make_folder(path: Path) -> None:
    with writing(path):
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def staged(path: Path, *, force: bool) -> Iterator[Path]:
    """Yield a temporary name beside `path`. The file gets its real name only if the block succeeds."""
    check_destination(path, force=force)
    with writing(path), temporary_beside(path) as temporary:
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        _publish(temporary, path, force)


def _publish(temporary: Path, path: Path, force: bool) -> None:
    if not force:
        try:
            os.link(temporary, path)  # fails if another process took the name meanwhile
            return
        except OSError:  # the name is taken, or this file system has no hard links
            check_destination(path, force=False)
    temporary.replace(path)


def write_file(path: Path, content: bytes | str, *, force: bool) -> None:
    with staged(path, force=force) as temporary:
        temporary.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
