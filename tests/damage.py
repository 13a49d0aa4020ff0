"""What can happen to a download. Each function damages the files in a folder, and returns what it did, or None."""

import json
import re
import tarfile
import zipfile

import h5py

from .layouts import tar_of

_CHECKSUMMED = (".gz", ".bz2", ".xz", ".zip", ".npz")


def _files(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _is_archive(path):
    return path.suffix in (".tar", *_CHECKSUMMED)


def members_of(archive):
    """The content of each file in it, by name."""
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as zipped:
            return {name: zipped.read(name) for name in zipped.namelist() if not name.endswith("/")}
    with tarfile.open(archive) as tar:
        return {member.name: tar.extractfile(member).read() for member in tar if member.isreg()}


def repack(archive, members):
    if archive.suffix != ".zip":
        return tar_of(archive, members)
    with zipfile.ZipFile(archive, "w") as zipped:
        for name, content in members.items():
            zipped.writestr(name, content)
    return archive


def flip_bit(path, position, bit=0):
    content = bytearray(path.read_bytes())
    content[position] ^= 1 << bit
    path.write_bytes(content)


def _places_under_a_checksum(path):
    """In a plain tar file only the headers have one. That of an SXS strain is in the JSON file beside it."""
    if path.suffix in _CHECKSUMMED or path.name == "Strain_N2.h5":
        return range(path.stat().st_size)
    if path.suffix == ".tar":
        with tarfile.open(path) as tar:
            return [place for member in tar for place in range(member.offset_data - 512, member.offset_data)]
    return []


def flipped_bit(draw, folder):
    paths = [path for path in _files(folder) if _places_under_a_checksum(path)]
    if not paths:
        return None
    path = draw.choice(paths)
    position = draw.choice(_places_under_a_checksum(path))
    flip_bit(path, position, draw.randrange(8))
    return f"a bit of byte {position} of {path.name} is flipped"


def cut(draw, folder):
    """Anywhere; or where it shows the least, which is between two members or after a line."""
    path = draw.choice(_files(folder))
    content = path.read_bytes()
    ends = range(len(content))
    if path.suffix == ".tar" and draw.random() < 0.5:
        with tarfile.open(path) as tar:
            ends = [member.offset for member in tar]
    elif path.suffix == ".txt" and draw.random() < 0.5:
        ends = [line_end.end() for line_end in re.finditer(b"\n", content[:-1])]
    size = draw.choice(ends)
    path.write_bytes(content[:size])
    return f"{path.relative_to(folder)} is cut after {size} bytes"


def missing_member(draw, folder):
    """An .npz file is lost whole: it lists no modes, so one with fewer is a correct source."""
    path = draw.choice(_files(folder))
    if not _is_archive(path) or path.suffix == ".npz":
        path.unlink()
        return f"{path.relative_to(folder)} is missing"
    members = members_of(path)
    name = draw.choice(sorted(members))
    del members[name]
    repack(path, members)
    return f"{name} is missing from {path.name}"


def _with_a_value_emptied(draw, name, content):
    """The new content of a metadata file, and the key."""
    if name.endswith(".json"):
        record = json.loads(content)
        key = draw.choice(sorted(record))
        record[key] = draw.choice([None, "", float("nan")])
        return json.dumps(record).encode(), key
    key = draw.choice(re.findall(rb"^(\S+) *=", content, re.MULTILINE))
    return re.sub(rb"^(%s *=).*" % re.escape(key), rb"\1", content, flags=re.MULTILINE), key.decode()


def emptied_value(draw, folder):
    places = [(path, None) for path in _files(folder) if "metadata" in path.name.lower() or "MAYA" in path.name]
    for archive in filter(_is_archive, _files(folder)):
        places += [(archive, name) for name in sorted(members_of(archive)) if "metadata" in name.lower()]
    if not places:
        return None

    path, name = draw.choice(places)
    if name is not None:
        members = members_of(path)
        members[name], key = _with_a_value_emptied(draw, name, members[name])
        repack(path, members)
    elif h5py.is_hdf5(path):
        with h5py.File(path, "r+") as file:
            key = draw.choice(sorted(file.attrs))
            file.attrs[key] = draw.choice(["", float("nan")])
    else:
        content, key = _with_a_value_emptied(draw, path.name, path.read_bytes())
        path.write_bytes(content)
    return f"{key} is empty in {name or path.relative_to(folder)}"


KINDS = (flipped_bit, cut, missing_member, emptied_value)
