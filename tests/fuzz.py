"""Mutations of good inputs, which a reader must read or refuse: `python -m tests.fuzz KIND SECONDS [FIRST_SEED]`."""

import bz2
import json
import os
import random
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from sxs.waveforms.format_handlers import rotating_paired_diff_multishuffle_bzip2 as rpdmb

import nrcompress
from nrcompress._io.table import read_two_columns
from nrcompress._models.demo_binary import model_simulation

from . import layouts
from .helpers import EQUAL_MASS, ROOT, chirp, sxs_waveform, write_sxs
from .population import from_lal, last_orbits
from .toolkit import write_toolkit

DATA = Path(os.environ.get("NRCOMPRESS_DATA", ROOT.parent / "shared/data"))
NUMBERS = [
    b"0",
    b"-1",
    b"nan",
    b"inf",
    b"1e308",
    b"1e-320",
    b"9" * 30,
    b"9" * 5000,
    b"",
    b"1,5",
    b"1e9",
    b"null",
    b"[]",
]
MARKS = [
    *(bytes([byte]) for byte in b"\0\n\r\t ,;|\"'#=[]{}:$-\xff\xe9"),
    b"\xff\xfe",
    b"\x1f\x8b",
    b"\xd9\xa3",
    b"[" * 3000,
]
VALUES = [0, -1, 1, 3, 2**31, 2**62, np.nan, 1.5, "x", b"\xff", [], [1, 2], [64], [[1.0]]]


def mutated(draw, content):
    start = draw.randrange(min(len(content), draw.choice([300, 3000, len(content)])) + 1)
    lines, how = content.split(b"\n"), draw.randrange(9)
    line = content.count(b"\n", 0, start)
    if how < 3 and (number := re.compile(rb"-?\d[\d.eE+-]*").search(content, start)):
        return content[: number.start()] + draw.choice(NUMBERS) + content[number.end() :]
    return [
        content[:start],
        content[:start] + draw.choice(MARKS) * draw.choice([1, 1, 1, 20000]) + content[start:],
        content[:start] + content[start + draw.choice([1, 5, 200]) :],
        content[:start] + draw.randbytes(2) + content[start + 2 :],
        b"\n".join(lines[:line] + lines[line + 1 :]),
        b"\n".join(lines[: line + 1] + lines[draw.randrange(line + 1) :]),
        b"\n".join([*lines[: draw.choice([line, 1, 3, 8])], b""]),
        content.replace(draw.choice([b" ", b".", b",", b"=", b"\n"]), draw.choice(MARKS)[:2]),
        b"\n".join(b" ".join(row.split()[: 1 + start % 4]) for row in lines),
    ][draw.randrange(9)]


def mutate_hdf5(draw, path):
    with h5py.File(path, "r+") as file:
        names = []
        file.visit(names.append)
        if file.attrs and draw.random() < 0.5:
            file.attrs[draw.choice(sorted(file.attrs))] = draw.choice(VALUES)
        elif names and isinstance(file[name := draw.choice(names)], h5py.Dataset):
            old = file.pop(name)[()]
            if "sxs_format" in file.attrs and old.tobytes().startswith(b"BZh"):
                words = bytearray(bz2.decompress(old.tobytes()))
                for _ in range(draw.choice([1, 30])):
                    words[draw.randrange(len(words))] = draw.randrange(256)
                file[name] = np.void(bz2.compress(words[: draw.choice([None, None, -8])], 1))
            elif np.ndim(old):
                forms = [
                    old[:0],
                    old[:1],
                    old[:5],
                    old[::-1],
                    old.T,
                    old.ravel(),
                    old * 0,
                    old * 1e300,
                    old * np.nan,
                    "x",
                ]
                file[draw.choice([name, name, re.sub(r"\d+", "99999", name, count=1) + "_"])] = draw.choice(forms)


def mutate(draw, folder):
    path = draw.choice(sorted(path for path in folder.rglob("*") if path.is_file()))
    if h5py.is_hdf5(path) and draw.random() < 0.85:
        mutate_hdf5(draw, path)
    elif draw.random() < 0.05:
        path.rename(path.with_name(re.sub(r"\d+", draw.choice(["0", "99999", "1"]), path.name, count=1)))
    else:
        content = path.read_bytes()
        for _ in range(draw.choice([1, 1, 3])):
            content = mutated(draw, content)
        path.write_bytes(content)
    return path.name


def made(folder, files):
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def text_inputs(work):
    t, amplitude, phase = chirp(300)
    rows = [(a, b * np.cos(c), b * np.sin(c)) for a, b, c in zip(t, amplitude, phase, strict=True)]
    spaced = "# 1:t 2:real 3:imag\n" + "".join(f"{a} {b} {c}\n" for a, b, c in rows)
    noted = "Run 12\n,time,real,imag,stage\n" + "".join(f'{i},{a},{b},{c},"a, b"\n' for i, (a, b, c) in enumerate(rows))
    index = "Runs\nfile;status;mass_ratio;knots\na.h5;ok;2,000;4.500\nb.h5;ok;1,5;12\nTotal;;;4512\n"
    for number, text in enumerate((spaced, noted)):
        yield made(work / f"m{number}", {"h_l2_m2.dat": text}), lambda f: nrcompress.read(f, metadata=EQUAL_MASS)
    yield made(work / "xy", {"t": "x;y\n0,5;1\n1,5;2\n2,5;3\n"}), lambda f: read_two_columns(f / "t")
    yield made(work / "index", {"index.csv": index}), lambda f: nrcompress.select(f / "index.csv", nearest={"q": 2})


def parameter_inputs(work):
    t, amplitude, phase = chirp(300)
    table = "".join(f"{a} {b} {c}\n" for a, b, c in zip(t, amplitude, phase, strict=True))
    spins = "".join(f"spin{body}{axis} = 0\n" for body in "12" for axis in "xyz")
    listing = f"[metadata]\nmass-ratio = 2\neccentricity = 1e-3\n{spins}[ht-ampphi-data]\n2,2 = h\n"
    yield made(work / "ninja", {"a.bbh": listing, "h": table}), nrcompress.read
    arrays = (t, {(2, 2): amplitude * np.exp(1j * phase)})
    toml = made(work / "toml", {"a.toml": nrcompress.config("metadata")})
    yield toml, lambda f: nrcompress.read(arrays, metadata=f / "a.toml")
    run = write_sxs(work / "run", model_simulation(18.0), horizons=False)
    own = (run / "metadata.json").read_text()
    lines = "".join(f"{name.replace('_', '-')} = {str(value).strip('[]')}\n" for name, value in json.loads(own).items())

    def beside_the_strain(folder):
        (folder / "rhOverM_a.h5").symlink_to(next(run.glob("rhOverM*")))
        return nrcompress.read(folder)

    yield made(work / "json", {"metadata.json": own}), beside_the_strain
    yield made(work / "txt", {"metadata.txt": lines}), beside_the_strain
    if DATA.exists():
        real, stated = DATA / "psi4/GW150914", made(work / "par", {})
        for path in real.rglob("*.par"):
            shutil.copyfile(path, stated / path.name)

        def within_the_run(folder):
            shutil.copytree(real, folder / "run", copy_function=os.symlink, ignore=shutil.ignore_patterns("*.par"))
            for path in folder.glob("*.par"):
                path.rename(folder / "run" / next(real.rglob("*.par")).parent.relative_to(real) / path.name)
            return nrcompress.read(folder / "run")

        yield stated, within_the_run


def sxs_inputs(work):
    simulation = model_simulation(18.0)
    run = write_sxs(work / "run", simulation)
    next(run.glob("rhOverM*")).unlink()
    rpdmb.save(sxs_waveform(simulation), run / "Strain_N2.h5", verbose=False)
    info = json.loads((run / "Strain_N2.json").read_text())
    (run / "Strain_N2.json").write_text(json.dumps(info | {"validation": {}}))  # or the checksum would stop everything
    yield run, nrcompress.read


def psi4_inputs(work):
    simulation = model_simulation(18.0)
    metadata = EQUAL_MASS | {"total_mass": 1.0}
    for text in (False, True):
        run = write_toolkit(work / f"run{text}", simulation, lmax=2, text=text)
        yield run, lambda f: nrcompress.read(f, metadata=metadata)
    for run in sorted(DATA.glob("psi4/*")):
        yield run, lambda f: nrcompress.read(f, cutoff_frequency=0.02, metadata={"mass_ratio": 1})


def catalog_inputs(work):
    truth = last_orbits(from_lal(1.5, np.zeros((2, 3)), 4), 4)
    truth = replace(truth, modes={(l, m): h for (l, m), h in truth.modes.items() if l == 2})

    def zipped(folder, truth):
        shutil.make_archive(folder / "run", "zip", layouts.iccub(made(work / "loose", {}), truth))
        return folder / "run.zip"

    stated = (
        layouts.rit_strain,
        layouts.rit_psi4,
        layouts.maya,
        layouts.core,
        layouts.gr_athena,
        layouts.iccub,
        layouts.spec,
        layouts.gr_athena_packed,
        zipped,
    )
    bare = (
        layouts.spectre,
        layouts.athenak,
        layouts.raw_gr_athena,
        layouts.bhah,
        layouts.arrays,
        partial(layouts.arrays, name="a.npy"),
    )
    for number, write in enumerate((*stated, *bare)):
        name = write(folder := made(work / str(number), {}), truth).relative_to(folder)
        given = None if write in stated else layouts.labels_of(truth)
        yield folder, lambda f, name=name, given=given: nrcompress.read(f / name, metadata=given)
    rit = made(work / "rit", {"a.txt": layouts.rit_metadata(truth)})
    yield rit, lambda f: nrcompress.read((truth.t, truth.modes), metadata=f / "a.txt")


KINDS = {
    "text": text_inputs,
    "parameters": parameter_inputs,
    "sxs": sxs_inputs,
    "psi4": psi4_inputs,
    "catalogs": catalog_inputs,
}


def attempt(inputs, seed, folder):
    """Whether the mutation was read. Anything but a refusal is raised."""
    draw = random.Random(seed)
    original, read = draw.choice(inputs)
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(original, folder, copy_function=shutil.copyfile)
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o755)
    mutate(draw, folder)
    try:
        with warnings.catch_warnings(action="ignore"):
            read(folder)
    except nrcompress.InputError:
        return False
    return True


class TooSlow(BaseException):
    pass


def main(kind, seconds, first=0):
    def give_up(*_):
        raise TooSlow

    resource.setrlimit(resource.RLIMIT_AS, (8 * 2**30,) * 2)
    signal.signal(signal.SIGALRM, give_up)
    outcomes, faults = [], {}
    with tempfile.TemporaryDirectory() as work:
        inputs, end = list(KINDS[kind](Path(work))), time.monotonic() + float(seconds)
        while time.monotonic() < end:
            seed = int(first) + len(outcomes)
            signal.alarm(20)
            try:
                outcomes.append(attempt(inputs, seed, Path(work, "case")))
            except (Exception, TooSlow) as error:
                outcomes.append(None)
                ours = [step for step in traceback.extract_tb(error.__traceback__) if "/nrcompress/" in step.filename]
                place = f"{ours[-1].filename}:{ours[-1].lineno}" if ours else "the mutation"
                if faults.setdefault((type(error), place), seed) == seed:
                    print(f"seed {seed}: {type(error).__name__} at {place}: {str(error)[:150]}", flush=True)
            signal.alarm(0)
    print(f"{kind}: {outcomes.count(True)} read, {outcomes.count(False)} refused, {outcomes.count(None)} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
