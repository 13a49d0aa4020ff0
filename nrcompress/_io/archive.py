"""Unpacking tar and zip archives, without trusting their paths or sizes."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._base.errors import InputError
from .archive_members import File, Link, begins_as_archive, limit_for, members, too_large
from .files import ANNEX_OBJECTS, reading
from .temporary import temporary_folder

SUFFIXES = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz", ".txz", ".zip")

_ZIP_FILES_OF_OTHER_KINDS = (".npz", ".xlsx", ".ods", ".docx")
_COPY_BUFFER = 2**20  # bytes
_MOST_LINKS_IN_A_ROW = 8
_NOWHERE = "a file that is not in the archive"  # the target of such a link, which its error then quotes


def is_archive(path: Path) -> bool:
    """Whether a file is named as an archive is, which a damaged one still would be, or else begins as one."""
    if path.name.lower().endswith(SUFFIXES):
        return True
    if not path.is_file() or path.suffix.lower() in _ZIP_FILES_OF_OTHER_KINDS:
        return False
    try:
        return begins_as_archive(path)
    except InputError:  # whichever reader takes the file reports that
        return False


def member_names(path: Path) -> Iterator[str]:
    """The names of the archive's files and links."""
    with reading(path):
        for member in members(path):
            yield member.name


def stem_of(archive: Path) -> str:
    """The archive's name without its suffix."""
    stem = archive.stem
    for suffix in SUFFIXES:
        if archive.name.lower().endswith(suffix):
            stem = archive.name[: -len(suffix)]
    return stem.strip(".") or "archive"


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Unpack into a temporary folder that is named after the archive, and yield that folder.

    An InputError from within the block names the files as if the archive itself were the folder.
    """
    with temporary_folder() as work:
        root = work / stem_of(path)
        root.mkdir()
        try:
            _unpack(path, root)
            yield root
        except InputError as error:
            error.args = (str(error).replace(str(root), str(path)),)
            raise


def _unpack(path: Path, root: Path) -> None:
    """Write the archive's files under `root`. Each one's size is checked before it is written."""
    free_bytes = shutil.disk_usage(root).free
    total_bytes = 0
    links = []
    with reading(path):
        for member in members(path):
            if isinstance(member, Link):
                links.append(member)
                continue
            total_bytes += member.size
            if total_bytes > limit_for(path):
                raise too_large(path)
            if total_bytes > free_bytes:
                raise InputError(f"there is no room to unpack {path} in {root.parent.parent}; set TMPDIR")
            _extract(member, root)

        # The links are made last, so that no file is written through one.
        _make_links(links, root)


def _place_of(name: str, root: Path) -> Path:
    """Without ".." and a leading "/", no name can lead out of the folder."""
    parts = name.replace("\\", "/").split("/")
    return root.joinpath(*(part for part in parts if part not in ("", ".", "..")))


def _is_left_out(place: Path, root: Path) -> bool:
    return place == root or place.is_relative_to(root / "__MACOSX")  # where macOS adds its own metadata


def _extract(member: File, root: Path) -> None:
    """Write one member at its path under `root`."""
    place = _place_of(member.name, root)
    content = member.open()
    if _is_left_out(place, root) or not content:
        return
    place.parent.mkdir(parents=True, exist_ok=True)
    with content, place.open("wb") as file:
        shutil.copyfileobj(content, file, _COPY_BUFFER)


def _make_links(links: list[Link], root: Path) -> None:
    """A link to one of the archive's files becomes that file, and one to a folder is left out.

    Any other becomes a broken link within `root`, so that a reader that needs the file can say what it is.
    """
    targets = {_place_of(link.name, root): link.target for link in links}
    for place, target in targets.items():
        if _is_left_out(place, root) or os.path.lexists(place):
            continue
        for _ in range(_MOST_LINKS_IN_A_ROW):
            target = targets.get(_place_of(target, root), target)
        source = _place_of(target, root)
        is_within = not target.startswith(("/", "../"))
        if is_within and source.is_dir():
            continue

        place.parent.mkdir(parents=True, exist_ok=True)
        if is_within and source.is_file():
            place.hardlink_to(source)
        else:
            place.symlink_to(f"{_NOWHERE}{ANNEX_OBJECTS}" if ANNEX_OBJECTS in target else _NOWHERE)
