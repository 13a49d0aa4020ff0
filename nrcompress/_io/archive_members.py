"""The members of a tar or zip archive, read to the archive's very end so that damage is noticed.

The format is detected from the content. Neither the paths nor the sizes in it are trusted.
"""

import bz2
import gzip
import lzma
import posixpath
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from .._base.errors import InputError
from .files import GZIP_SIGNATURE, ZIP_SIGNATURE, first_bytes, reading

_OPENER_BY_SIGNATURE: dict[bytes, Callable[..., Any]] = {
    GZIP_SIGNATURE: gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_TAR_MAGIC = slice(257, 262)  # where a header of POSIX or GNU has "ustar"
_LONGEST_LINK = 4096  # bytes, as for any path

# Limits that keep a small archive from filling the disk or the memory:
_MOST_RATIO = 100  # unpacked over packed size; tables of numbers unpack to about three times their size
_ALWAYS_ALLOWED = 2**28  # bytes that any archive may unpack to, whatever the ratio
_MOST_BYTES = 32 * 2**30  # that no archive may exceed
_MOST_MEMBERS = 100_000
_LARGEST_READ = 2**22  # bytes; tarfile reads a header whole, whatever size it claims

# A tar file ends with two blocks of zeros, and is padded to a whole record. More zeros are a download that stopped.
_LONGEST_END = 2 * tarfile.BLOCKSIZE + tarfile.RECORDSIZE


class File(NamedTuple):
    name: str
    size: int
    """In bytes, once unpacked."""
    open: Callable[[], IO[bytes] | None]


class Link(NamedTuple):
    name: str
    target: str
    """The name of the member that it stands for. It may be none of the archive's."""


def limit_for(path: Path) -> int:
    """The number of bytes that this archive may unpack to."""
    by_ratio = _MOST_RATIO * path.stat().st_size
    return min(max(by_ratio, _ALWAYS_ALLOWED), _MOST_BYTES)


def too_large(path: Path) -> InputError:
    """The error for an archive that exceeds one of the limits."""
    return InputError(
        f"{path} unpacks to more than {limit_for(path):,} bytes or {_MOST_MEMBERS:,} files, which is the limit"
    )


def begins_as_archive(path: Path) -> bool:
    """Whether the file begins as a zip file does, or as a tar file does once its compression is undone."""
    if first_bytes(path).startswith(ZIP_SIGNATURE + b"\x03\x04"):
        return True
    with reading(path), _opener(path)(path, "rb") as stream:
        return bool(stream.read(tarfile.BLOCKSIZE)[_TAR_MAGIC] == b"ustar")


def members(path: Path) -> Iterator[File | Link]:
    """The files and links, without folders and devices. A file can be opened until the next member is asked for."""
    is_zip = first_bytes(path).startswith(ZIP_SIGNATURE)
    entries = _zip_members(path) if is_zip else _tar_members(path)
    for count, member in enumerate(entries):
        if count > _MOST_MEMBERS:
            raise too_large(path)
        if member is not None:
            yield member


def zip_member(zipped: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Open a member that is stored or deflated. For the other methods, Python's memory use has no bound."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{zipped.filename}: {member.filename} is packed by an unusual method; unpack it first")
    return zipped.open(member)


def _opener(path: Path) -> Callable[..., Any]:
    """What opens the file and undoes its compression, if it has any."""
    start = first_bytes(path)
    return next((opener for signature, opener in _OPENER_BY_SIGNATURE.items() if start.startswith(signature)), open)


def _symbolic_link(name: str, target: str) -> Link:
    """Its `target` counts from the link's own folder."""
    return Link(name, posixpath.normpath(posixpath.join(posixpath.dirname(name), target)))


def _zip_members(path: Path) -> Iterator[File | Link | None]:
    """zipfile verifies each member's checksum when that has been read."""
    with zipfile.ZipFile(path) as zipped:
        for entry in zipped.infolist():
            unix_mode = entry.external_attr >> 16
            if stat.S_ISLNK(unix_mode):
                with zip_member(zipped, entry) as content:
                    yield _symbolic_link(entry.filename, content.read(_LONGEST_LINK).decode(errors="replace"))
            elif entry.is_dir():
                zip_member(zipped, entry).close()  # which notices a file whose damaged name ends in a slash
                yield None
            else:
                yield File(entry.filename, entry.file_size, partial(zip_member, zipped, entry))


def _tar_members(path: Path) -> Iterator[File | Link | None]:
    with _opener(path)(path, "rb") as stream:
        bounded: Any = _BoundedStream(stream, path)
        with tarfile.open(fileobj=bounded, mode="r:") as tar:
            for entry in tar:
                if entry.isreg():
                    yield File(entry.name, entry.size, partial(tar.extractfile, entry))
                elif entry.issym():
                    yield _symbolic_link(entry.name, entry.linkname)
                elif entry.islnk():
                    yield Link(entry.name, entry.linkname)
                else:
                    yield None
        _check_end_of_tar(path, bounded)


def _check_end_of_tar(path: Path, stream: "_BoundedStream") -> None:
    """tarfile stops in silence at anything that is no header. Reading on to the end also verifies gzip's checksum."""
    end = stream.last_read
    position = stream.tell() - len(end)
    end += stream.read(_LONGEST_END)
    if len(end) < tarfile.BLOCKSIZE:
        fault = f"is cut: it stops after {position:,} bytes, without the mark that ends a tar file"
    elif any(end):
        fault = f"is corrupt: the header after {position:,} bytes is damaged, and the members from there on are lost"
    elif len(end) > _LONGEST_END:
        fault = f"has only zeros after {position:,} bytes, as an unfinished download does"
    else:
        return
    raise InputError(f"{path} {fault}. Fetch it again; or if it is complete, unpack it and give the folder")


class _BoundedStream:
    """The unpacked bytes of a tar file. It refuses a large read, and any read or seek past the archive's limit."""

    def __init__(self, stream: IO[bytes], path: Path) -> None:
        self._stream = stream
        self._path = path
        self._limit = limit_for(path)
        self.last_read = b""

    def tell(self) -> int:
        return self._stream.tell()

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LARGEST_READ or self.tell() > self._limit:
            raise too_large(self._path)
        self.last_read = self._stream.read(size)
        return self.last_read

    def seek(self, position: int) -> int:
        if position > self._limit:
            raise too_large(self._path)
        return self._stream.seek(position)
