"""Opening input with clear errors, and writing output that is whole or absent."""

import codecs
import csv
import hashlib
import io
import lzma
import os
import tarfile
import tokenize
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import h5py

from .._base.errors import InputError, NRCompressError, StandInError
from .._base.spelling import printable
from .packs import has_member, member_bytes, member_of, member_size
from .partial import temporary_beside
from .temporary import temporary_folder

PathLike = str | os.PathLike[str]
GZIP_SIGNATURE = b"\x1f\x8b"
ZIP_SIGNATURE = b"PK"
ANNEX_OBJECTS = "/annex/objects/"
"""What the target of every git-annex link and pointer contains."""
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_HDF5_OFFSETS = (0, 512, 1024, 2048)  # bytes; a user block may come before the signature
_START_BYTES = 4096  # that are read to detect a file's kind
_BLOCK_BYTES = 2**18  # that are read at once for a checksum
_LISTED_FILES = 200  # with more source files, their checksums would be much of an output file's size

# What the libraries raise when they read a damaged file.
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
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    tokenize.TokenError,
    SyntaxError,
    csv.Error,
)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn what a damaged file makes a library raise into an error that names the file."""
    try:
        yield
    except NRCompressError:
        raise
    except FileNotFoundError as error:
        raise _not_found(Path(error.filename or path)) from error
    except (PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except _DAMAGE as error:
        raise InputError(f"{path}: the file is cut, corrupt or not laid out as expected ({error})") from error


def _not_found(path: Path) -> InputError:
    if not path.is_symlink():
        return InputError(f"{path}: no such file")
    target = str(path.readlink())
    if ANNEX_OBJECTS in f"{target}/":
        return StandInError(f"{path} is a git-annex link to data that are not here; fetch them with `git annex get`")
    return StandInError(f"{path} is a broken link, to {target}")


def open_binary(path: Path) -> BinaryIO:
    """Open a file, or a member of a pack, for reading."""
    if member := member_of(path):
        return io.BytesIO(member_bytes(member))
    return path.open("rb")


def is_file(path: Path) -> bool:
    """Whether it is a regular file, or a member of a pack."""
    if member := member_of(path):
        with reading(member.pack):
            return has_member(member)
    return path.is_file()


def exists(path: Path) -> bool:
    """Whether there is anything at this path, on the disk or in a pack."""
    return path.exists() or is_file(path)


def file_size(path: Path) -> int:
    """In bytes, of a file or of a member of a pack."""
    if member := member_of(path):
        return member_size(member)
    return path.stat().st_size


def container_of(path: Path) -> Path:
    """The file on the disk that holds this one: its pack, or else itself."""
    member = member_of(path)
    return member.pack if member else path


@contextmanager
def on_disk(path: Path) -> Iterator[Path]:
    """A path that another program can open. For a member of a pack, that is a temporary copy."""
    member = member_of(path)
    if member is None:
        yield path
        return
    with temporary_folder() as folder:
        copy = folder / path.name
        with reading(path):
            content = member_bytes(member)
        with writing(copy):
            copy.write_bytes(content)
        yield copy


def is_present(path: Path) -> bool:
    """Whether this is a file, or a broken link in a file's place. That must be reported, and not skipped."""
    return os.path.lexists(path) and not path.is_dir()


@contextmanager
def about(name: object) -> Iterator[None]:
    """Put `name` before the message of an error that does not have it yet."""
    try:
        yield
    except NRCompressError as error:
        if str(name) in str(error):
            raise
        error.args = (f"{name}: {error}",)  # the same error goes on, since it may carry more than its message
        raise


def first_bytes(path: Path) -> bytes:
    """The start of a file, which must not be empty or a stand-in for data that were never fetched."""
    with reading(path), open_binary(path) as file:
        start = file.read(_START_BYTES)
    if start.startswith(b"version https://git-lfs"):
        raise StandInError(f"{path} is a Git LFS pointer, not the data; fetch the data with `git lfs pull`")
    if start.startswith(ANNEX_OBJECTS.encode()):
        raise StandInError(f"{path} is a git-annex pointer, not the data; fetch the data with `git annex get`")
    if start.removeprefix(codecs.BOM_UTF8).lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise StandInError(f"{path} is an HTML page, not the data; the download failed, so fetch it again")
    if not start:
        raise InputError(f"{path} is empty")
    return start


def is_hdf5(path: Path) -> bool:
    """Whether the file has the signature of HDF5, whatever its name."""
    start = first_bytes(path)
    return any(start[offset:].startswith(_HDF5_SIGNATURE) for offset in _HDF5_OFFSETS)


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    """Open for reading. An error that damage to the file causes within the block becomes an InputError."""
    if not is_hdf5(path):
        raise InputError(f"{path} is not an HDF5 file, or its start is corrupt")
    with reading(path):
        name_or_content = open_binary(path) if member_of(path) else path
        with h5py.File(name_or_content, "r") as file:
            yield file


def checksum(path: Path, algorithm: str = "sha256") -> str:
    """The hexadecimal digest of the file's bytes."""
    digest = hashlib.new(algorithm, usedforsecurity=False)
    with reading(path), open_binary(path) as file:
        while block := file.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()


def labelled(paths: Sequence[Path]) -> dict[str, Path]:
    """The files by their names. If names repeat, as in a run's restarts, by their paths from the common folder."""
    by_name = {path.name: path for path in paths}
    if len(by_name) == len(set(paths)):
        return by_name
    common_folder = os.path.commonpath([path.absolute() for path in paths])
    return {path.absolute().relative_to(common_folder).as_posix(): path for path in paths}


def checksums(paths: Sequence[Path]) -> dict[str, str]:
    """The SHA-256 of each file that exists, by its label. Hundreds of files get one entry for all of them."""
    by_label = {printable(name): checksum(path) for name, path in labelled(paths).items() if exists(path)}
    if len(by_label) <= _LISTED_FILES:
        return by_label
    joined = "".join(sorted(by_label.values()))
    return {f"{len(by_label)} files": hashlib.sha256(joined.encode()).hexdigest()}


def check_destination(path: Path, *, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a destination that cannot or must not be written."""
    with writing(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file")
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in map(container_of, inputs)):
                raise InputError(f"{path} is an input, and is never replaced; choose another name")
            if not path.is_file():
                raise InputError(f"{path} is not a regular file; choose another name")
            if not force:
                raise InputError(f"{path} exists; use --force to replace it")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an error of the operating system, such as a full disk, into one that names the destination."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def make_folder(path: Path) -> None:
    """Create the folder and its parents, unless they exist."""
    with writing(path):
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def staged(path: Path, *, force: bool) -> Iterator[Path]:
    """Yield a temporary name beside `path`. The file gets its real name only if the block succeeds."""
    check_destination(path, force=force)
    with writing(path), temporary_beside(path) as temporary:
        yield temporary

        # The bytes reach the disk before the name does, so that a power cut cannot leave a partial file under it.
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        _publish(temporary, path, force)


def _publish(temporary: Path, path: Path, force: bool) -> None:
    """Give the temporary file its real name. Only `force` replaces a file that has that name by now."""
    if not force:
        try:
            os.link(temporary, path)  # fails if another process took the name meanwhile
            return
        except OSError:  # the name is taken, or this file system has no hard links
            check_destination(path, force=False)
    temporary.replace(path)


def write_file(path: Path, content: bytes | str, *, force: bool) -> None:
    """Write a file whole or not at all. Text is encoded as UTF-8."""
    if isinstance(content, str):
        content = content.encode(errors="replace")
    with staged(path, force=force) as temporary:
        temporary.write_bytes(content)
