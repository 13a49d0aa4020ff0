"""Writing a pack: a catalog's files, index, page and checksums in one ordinary zip."""

import hashlib
import zipfile
from dataclasses import dataclass
from pathlib import Path

from .._base.errors import InputError
from .._base.notes import Note, announce
from .._base.progress import stage
from .._io.files import check_destination, open_binary, reading, staged
from .._io.packs import CHECKSUMS, SUFFIX
from .index import Row, converted_rows, index_files

_FIXED_DATE = (1980, 1, 1, 0, 0, 0)  # the earliest that zip has; the same files then give the same pack
_READABLE_FILE = 0o100644 << 16  # the Unix mode of a member, where zip keeps it
_LOCAL_COLUMNS = ("source", "report", "cause")  # they name paths that mean nothing to a pack's reader


@dataclass(frozen=True)
class Pack:
    """What `pack` returns.

    Attributes
    ----------
    file : pathlib.Path
        The zip that was written.
    files : tuple of str
        The names of the waveform files in it.
    bytes : int
        Its size.
    notes : tuple of Note
        What was left out.
    """

    file: Path
    files: tuple[str, ...]
    bytes: int
    notes: tuple[Note, ...]


def write_pack(catalog: Path, output: Path, *, force: bool) -> Pack:
    """Pack the files that the catalog's index lists as converted. Each must still have its checksum."""
    if output.suffix.lower() != SUFFIX:
        raise InputError(f"the name of a pack must end in {SUFFIX}, and {output} does not")
    check_destination(output, force=force, inputs=[catalog])
    notes: list[Note] = []
    rows = converted_rows(catalog, notes)
    announce(notes)
    if not rows:
        raise InputError(f"{catalog} lists no converted file")
    _check_names(rows, catalog)

    advance = stage("Packing", len(rows))
    with staged(output, force=force) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        digests = {}
        for row in rows:
            digests[row["file"]] = _add(archive, row["file"], _verified_content(row))
            advance(1)

        public_rows = [row | dict.fromkeys(_LOCAL_COLUMNS) | {"sha256": digests[row["file"]]} for row in rows]
        for name, text in index_files(public_rows, notes=(), catalog_name=output.name).items():
            if name != CHECKSUMS:
                digests[name] = _add(archive, name, text.encode())
        listing = "".join(f"{digest}  {name}\n" for name, digest in digests.items())
        _add(archive, CHECKSUMS, listing.encode())

    return Pack(output, tuple(row["file"] for row in rows), output.stat().st_size, tuple(notes))


def _check_names(rows: list[Row], catalog: Path) -> None:
    """An index may have been edited. A name with a folder could lead out of the place where the pack is unzipped."""
    seen = set()
    for row in rows:
        name = row["file"]
        if Path(name).name != name or "\\" in name or not name.isprintable():
            raise InputError(f"{catalog} lists {name!r}, which is not the plain name of a file in its folder")
        if name in seen:
            raise InputError(f"{catalog} lists {name} twice")
        seen.add(name)


def _verified_content(row: Row) -> bytes:
    path = Path(row["path"])
    with reading(path), open_binary(path) as file:
        content = file.read()
    if row.get("sha256") and hashlib.sha256(content).hexdigest() != row["sha256"]:
        raise InputError(f"{path} has changed since the index was written; run `nrcompress catalog` again")
    return content


def _add(archive: zipfile.ZipFile, name: str, content: bytes) -> str:
    """Add a member, and return its SHA-256."""
    member = zipfile.ZipInfo(name, _FIXED_DATE)
    member.external_attr = _READABLE_FILE
    archive.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=9)
    return hashlib.sha256(content).hexdigest()
