"""Unpacking tar and zip archives, without trusting their paths or sizes."""

import bz2
import gzip
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from .._base.errors import InputError
from .files import GZIP_SIGNATURE, ZIP_SIGNATURE, first_bytes, reading

SUFFIXES = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".zip")
_BZIP2_SIGNATURE = b"BZh"

# Limits that keep a small archive from filling the disk or the memory:
_MOST_RATIO = 100  # unpacked over packed size; tables of numbers unpack to about three times their size
_ALWAYS_ALLOWED = 2**28  # bytes that any archive may unpack to, whatever the ratio
_MOST_BYTES = 32 * 2**30  # that no archive may exceed
_MOST_MEMBERS = 100_000
_LARGEST_READ = 2**22  # bytes; tarfile reads a header whole, whatever size it claims

_COPY_BUFFER = 2**20  # bytes


class _Member(NamedTuple):
    """A regular file in an archive."""

    name: str
    size: int
    """In bytes, once unpacked."""
    open: Callable[[], IO[bytes] | None]


def is_archive(path: Path) -> bool:
    """Whether the name is that of an archive. The file is not opened."""
    return path.name.lower().endswith(SUFFIXES)


def limit_for(path: Path) -> int:
    """The number of bytes that this archive may unpack to."""
    by_ratio = _MOST_RATIO * path.stat().st_size
    return min(max(by_ratio, _ALWAYS_ALLOWED), _MOST_BYTES)


def too_large(path: Path) -> InputError:
    """The error for an archive that exceeds one of the limits."""
    return InputError(
        f"{path} unpacks to more than {limit_for(path):,} bytes or {_MOST_MEMBERS:,} files, which is the limit"
    )


def member_names(path: Path) -> Iterator[str]:
    """The names of the archive's regular files."""
    with reading(path):
        for member in _members(path):
            yield member.name


def zip_member(zipped: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Open a member that is stored or deflated. For the other methods, Python's memory use has no bound."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{zipped.filename}: {member.filename} is packed by an unusual method; unpack it first")
    return zipped.open(member)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Unpack into a temporary folder that is named after the archive, and yield that folder.

    An InputError from within the block names the files as if the archive itself were the folder.
    """
    with tempfile.TemporaryDirectory(prefix="nrcompress-") as work:
        root = Path(work, _folder_name(path))
        root.mkdir()
        try:
            _unpack(path, root)
            yield root
        except InputError as error:
            message = str(error).replace(str(root), str(path))
            raise type(error)(message) from error


def _folder_name(archive: Path) -> str:
    """The archive's name without its suffix. If that is none of `SUFFIXES`, only the last character is dropped."""
    stem = archive.name[:-1]
    for suffix in SUFFIXES:
        if archive.name.lower().endswith(suffix):
            stem = archive.name[: -len(suffix)]
    return stem.strip(".") or "archive"


def _unpack(path: Path, root: Path) -> None:
    """Write the archive's regular files under `root`. Each one's size is checked before it is written."""
    free_bytes = shutil.disk_usage(root).free
    total_bytes = 0
    with reading(path):
        for count, member in enumerate(_members(path)):
            total_bytes += member.size
            if total_bytes > limit_for(path) or count > _MOST_MEMBERS:
                raise too_large(path)
            if total_bytes > free_bytes:
                raise InputError(f"there is no room to unpack {path} in {root.parent.parent}; set TMPDIR")
            _extract(member, root)


def _extract(member: _Member, root: Path) -> None:
    """Write one member at its path under `root`."""
    # Without ".." and a leading "/", no name can lead out of the folder.
    parts = member.name.replace("\\", "/").split("/")
    parts = [part for part in parts if part not in ("", ".", "..")]
    if not parts or parts[0] == "__MACOSX":  # where macOS adds its own metadata
        return

    content = member.open()
    if not content:
        return
    target = root.joinpath(*parts)
    target.parent.mkdir(parents=True, exist_ok=True)
    with content, target.open("wb") as file:
        shutil.copyfileobj(content, file, _COPY_BUFFER)


def _members(path: Path) -> Iterator[_Member]:
    """The regular files; links and devices are skipped. The format is detected from the content, not the name."""
    start = first_bytes(path)
    if start.startswith(ZIP_SIGNATURE):
        return _zip_members(path)
    if start.startswith(GZIP_SIGNATURE):
        return _tar_members(path, gzip.open)
    if start.startswith(_BZIP2_SIGNATURE):
        return _tar_members(path, bz2.open)
    return _tar_members(path, open)


def _zip_members(path: Path) -> Iterator[_Member]:
    with zipfile.ZipFile(path) as zipped:
        for entry in zipped.infolist():
            if not entry.is_dir():
                yield _Member(entry.filename, entry.file_size, partial(zip_member, zipped, entry))


def _tar_members(path: Path, open_stream: Callable[..., Any]) -> Iterator[_Member]:
    """`open_stream` opens the file and undoes its compression, so that the limits apply to the unpacked bytes."""
    with open_stream(path, "rb") as stream:
        bounded: Any = _BoundedStream(stream, path)
        with tarfile.open(fileobj=bounded, mode="r:") as tar:
            for count, entry in enumerate(tar):
                if count > _MOST_MEMBERS:
                    raise too_large(path)
                if entry.isreg():
                    yield _Member(entry.name, entry.size, partial(tar.extractfile, entry))


class _BoundedStream:
    """The unpacked bytes of a tar file. It refuses a large read, and any read or seek past the archive's limit."""

    def __init__(self, stream: IO[bytes], path: Path) -> None:
        self._stream = stream
        self._path = path
        self._limit = limit_for(path)

    def tell(self) -> int:
        return self._stream.tell()

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LARGEST_READ or self.tell() > self._limit:
            raise too_large(self._path)
        return self._stream.read(size)

    def seek(self, position: int) -> int:
        if position > self._limit:
            raise too_large(self._path)
        return self._stream.seek(position)
