"""Reading a pack: a zip of a catalog's files, with their checksums. CATALOG.zip/NAME.h5 is the path of a member."""

import hashlib
import os
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from .._base.errors import InputError

SUFFIX = ".zip"
CHECKSUMS = "SHA256SUMS"
"""The file with a line "DIGEST  NAME" for each other file, as the program sha256sum writes and checks it."""
INDEX = "index.json"

_LARGEST_MEMBER = 2**31  # bytes; a member is read into memory, and the longest hybrid has a tenth of this
_OPEN_PACKS = 4
_KEPT_MEMBERS = 2  # a file is opened several times in a row: to detect its kind, and then to read it


class Member(NamedTuple):
    """A name within a pack. The pack need not have it."""

    pack: Path
    name: str


class _Pack:
    """An open pack."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._zip = zipfile.ZipFile(path)
        self.names = set(self._zip.namelist())
        self._digests = self._read_digests() if CHECKSUMS in self.names else {}

    def _read_digests(self) -> dict[str, str]:
        digests = {}
        for line in self._unverified(CHECKSUMS).decode().splitlines():
            digest, _, name = line.partition("  ")
            digests[name] = digest
        return digests

    def size(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"{self._path} has no file {name}; `nrcompress select {self._path}` lists its files")
        return self._zip.getinfo(name).file_size

    def _unverified(self, name: str) -> bytes:
        if self.size(name) > _LARGEST_MEMBER:
            raise InputError(f"{self._path}/{name} has more than {_LARGEST_MEMBER:,} bytes, which is the limit")
        return self._zip.read(name)

    def read(self, name: str) -> bytes:
        """A member's bytes, which must have the checksum that the pack lists."""
        content = self._unverified(name)
        if name not in self._digests:
            raise InputError(
                f"{self._path} lists no checksum for {name}, so `nrcompress pack` did not put it there; unpack it"
            )
        if hashlib.sha256(content).hexdigest() != self._digests[name]:
            raise InputError(f"{self._path}/{name} does not have the checksum in {CHECKSUMS}; fetch the pack again")
        return content


def _opened(path: Path) -> _Pack:
    """The pack, which is opened again only if it has changed. A forked process must not share its parent's."""
    status = path.stat()
    stamp = (os.getpid(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return _open_once(path.absolute(), stamp)


@lru_cache(_OPEN_PACKS)
def _open_once(path: Path, stamp: tuple[int, ...]) -> _Pack:
    """`stamp` is only part of the cache's key."""
    try:
        return _Pack(path)
    except zipfile.BadZipFile as error:
        raise InputError(f"{path} is cut, or is not a zip file ({error}); fetch it again") from error


@lru_cache(_KEPT_MEMBERS)
def _read_once(pack: _Pack, name: str) -> bytes:
    return pack.read(name)


def is_zip_file(path: Path) -> bool:
    """Whether it is a file with the suffix of a pack."""
    return path.suffix.lower() == SUFFIX and path.is_file()


def is_pack(path: Path) -> bool:
    """Whether it is a readable zip with an index and checksums. A zip of one simulation's own files is none."""
    if not is_zip_file(path) or not zipfile.is_zipfile(path):
        return False
    return _opened(path).names.issuperset([INDEX, CHECKSUMS])


def member_of(path: Path) -> Member | None:
    """The member that a path such as CATALOG.zip/NAME.h5 names. None for an ordinary path."""
    for parent in path.parents:
        if is_zip_file(parent):
            return Member(parent, path.relative_to(parent).as_posix())
    return None


def has_member(member: Member) -> bool:
    return member.name in _opened(member.pack).names


def member_size(member: Member) -> int:
    """In bytes, unpacked."""
    return _opened(member.pack).size(member.name)


def member_bytes(member: Member) -> bytes:
    """The content, verified by its checksum."""
    return _read_once(_opened(member.pack), member.name)
