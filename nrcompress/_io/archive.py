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
from typing import IO, Any

from .._base.errors import InputError
from .files import GZIP_SIGNATURE, first_bytes, reading

SUFFIXES = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".zip")
_MOST_BYTES = 32 * 2**30
_MOST_RATIO, _ALWAYS_ALLOWED = 100, 2**28  # tables of numbers unpack to about three times their size
_MOST_MEMBERS = 100_000
_LARGEST_READ = 2**22  # tarfile reads a header whole, whatever size it claims

Member = tuple[str, int, Callable[[], IO[bytes] | None]]


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIXES)


def limit_for(path: Path) -> int:
    return min(max(_MOST_RATIO * path.stat().st_size, _ALWAYS_ALLOWED), _MOST_BYTES)


def too_large(path: Path) -> InputError:
    return InputError(
        f"{path} unpacks to more than {limit_for(path):,} bytes or {_MOST_MEMBERS:,} files, which is the limit"
    )


class _Bounded:
    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path, self._limit = file, path, limit_for(path)
        self.tell = file.tell

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LARGEST_READ or self.tell() > self._limit:
            raise too_large(self._path)
        return self._file.read(size)

    def seek(self, place: int) -> int:
        if place > self._limit:
            raise too_large(self._path)
        return self._file.seek(place)


def _members(path: Path) -> Iterator[Member]:
    """The regular files. Links and devices are passed over."""
    start = first_bytes(path)
    if start.startswith(b"PK"):
        with zipfile.ZipFile(path) as zipped:
            yield from (
                (one.filename, one.file_size, partial(zip_member, zipped, one))
                for one in zipped.infolist()
                if not one.is_dir()
            )
        return
    opener: Any = gzip.open if start.startswith(GZIP_SIGNATURE) else bz2.open if start.startswith(b"BZh") else open
    with opener(path, "rb") as file:
        bounded: Any = _Bounded(file, path)
        with tarfile.open(fileobj=bounded, mode="r:") as tar:
            for count, one in enumerate(tar):
                if count > _MOST_MEMBERS:
                    raise too_large(path)
                if one.isreg():
                    yield one.name, one.size, partial(tar.extractfile, one)


def zip_member(zipped: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Python bounds the memory that it takes to unpack only the two usual methods."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{zipped.filename}: {member.filename} is packed by an unusual method; unpack it first")
    return zipped.open(member)


def member_names(path: Path) -> Iterator[str]:
    with reading(path):
        yield from (name for name, _, _ in _members(path))


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A temporary folder of the archive's name. An error names its files as if the archive were that folder."""
    with tempfile.TemporaryDirectory(prefix="nrcompress-") as work:
        stem = next(path.name[: -len(one)] for one in (*SUFFIXES, path.name[-1]) if path.name.lower().endswith(one))
        (root := Path(work, stem.strip(".") or "archive")).mkdir()
        try:
            _unpack(path, root)
            yield root
        except InputError as error:
            raise type(error)(str(error).replace(str(root), str(path))) from error


def _unpack(path: Path, root: Path) -> None:
    total, room = 0, shutil.disk_usage(root).free
    with reading(path):
        for count, (name, size, opened) in enumerate(_members(path)):
            if (total := total + size) > limit_for(path) or count > _MOST_MEMBERS:
                raise too_large(path)
            if total > room:
                raise InputError(f"there is no room to unpack {path} in {root.parent.parent}; set TMPDIR")
            parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")]
            if parts and parts[0] != "__MACOSX" and (content := opened()):
                (target := root.joinpath(*parts)).parent.mkdir(parents=True, exist_ok=True)
                with content, target.open("wb") as file:
                    shutil.copyfileobj(content, file, 2**20)
