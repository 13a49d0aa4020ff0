"""A known binary as each catalog and code lays it out. Each writer returns the source to name."""

import io
import json
import tarfile

import h5py
import numpy as np
from scipy.interpolate import make_interp_spline

from .toolkit import near_a_black_hole, tortoise

RADII = (300.0, 400.0, 600.0)


def _curves(truth):
    return {index: make_interp_spline(truth.t, h, 5) for index, h in truth.modes.items()}


def _table(t, h):
    return np.column_stack([t, h.real, h.imag])


def at_radius(truth, radius, quantity="psi4"):
    """Coordinate times, and r Psi4 with a black hole's terms in 1 / r; or r h with a made-up one."""
    t = np.arange(0, truth.t[-1] + tortoise(radius), 0.5)
    u = (t - tortoise(radius)).clip(0, None)
    if quantity == "psi4":
        return t, {i: near_a_black_hole(curve, u, *i, radius) * (u > 0) for i, curve in _curves(truth).items()}
    onset = np.tanh(u / 10) ** 4
    return t, {
        (l, m): curve(u) * onset * (1 + (2 + 3j * np.sign(m)) / radius) for (l, m), curve in _curves(truth).items()
    }


def labels_of(truth):
    return {"mass_ratio": truth.mass_ratio, "spin1": truth.spin1[0], "spin2": truth.spin2[0], "reference_time": 0.0}


def rit_metadata(truth, cycles=20.0, row=400, kind="BBH", **others):
    """RIT puts the lighter body first and leaves out zeros.

    The frequency of a BBH run is that at the relaxed time, and that of an eBBH run is a nominal one at t = 0.
    """
    omega = truth.omega
    if kind == "BBH":
        turned = np.linalg.norm(np.cross(truth.nhat[row - 1], truth.nhat[row + 1]))
        omega = np.arcsin(turned) / (truth.t[row + 1] - truth.t[row - 1])
    entries = {"catalog-tag": f"RIT:{kind}:9001", "resolution-tag": "n100", "code": "LazEv", "run-name": "made-up"}
    entries |= {"evolution-system": "BSSN", "eccentricity": truth.eccentricity or 1e-3}
    entries |= {"freq-start-22": omega / np.pi, "number-of-cycles-22": cycles}
    entries |= {"relaxed-time": truth.t[row], "relaxed-mass1": truth.masses[1], "relaxed-mass2": truth.masses[0]}
    entries |= {"relaxed-total-mass": 1}
    vectors = {"LNhat": truth.lnhat, "nhat": -truth.nhat, "chi1": truth.spin2, "chi2": truth.spin1}
    for name, series in vectors.items():
        entries |= {f"relaxed-{name}{axis}": x for axis, x in zip("xyz", series[row], strict=True) if x}
    entries |= {"final-mass": 0.96, "final-chi": 0.66}
    entries |= {name.replace("_", "-"): value for name, value in others.items()}
    return "# Made up\n" + "".join(f"{name:32} = {value}\n" for name, value in entries.items())


def _rit_initial_data(kind):
    return "id0" if kind == "BBH" else "ecc"


def rit_strain(folder, truth, row=400, kind="BBH", **stated):
    """It begins at the relaxed time, which is on the run's clock, and counts from its peak."""
    metadata = rit_metadata(truth, row=row, kind=kind, **stated)
    (folder / f"RIT:{kind}:9001-n100-{_rit_initial_data(kind)}_Metadata.txt").write_text(metadata)
    with h5py.File(path := folder / f"ExtrapStrain_RIT-{kind}-9001-n100.h5", "w") as file:
        file["NRTimes"] = t = truth.t[row:] - truth.peak
        for (l, m), h in truth.modes.items():
            for part, values in (("amp", np.abs(h[row:])), ("phase", np.unwrap(np.angle(h[row:])))):
                file.update({f"{part}_l{l}_m{m}/{name}": one for name, one in (("X", t), ("Y", values), ("deg", 5))})
    return path


def tar_of(path, files):
    """Compressed as its name says, and quickly."""
    options = {".gz": {"compresslevel": 1}, ".bz2": {"compresslevel": 1}, ".xz": {"preset": 0}}.get(path.suffix)
    with tarfile.open(path, f"w:{path.suffix[1:]}" if options else "w", **options or {}) as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return path


def _text(rows, header):
    np.savetxt(text := io.BytesIO(), rows, "%.12g", header=header)
    return text.getvalue()


def rit_psi4(folder, truth, kind="BBH", **stated):
    stem = f"ExtrapPsi4_RIT-{kind}-9001-n100-{_rit_initial_data(kind)}"
    files = {f"{stem}/Metadata": rit_metadata(truth, kind=kind, **stated).encode()}
    for (l, m), curve in _curves(truth).items():
        psi4 = curve(truth.t, 2)
        rows = np.column_stack([_table(truth.t, psi4), np.abs(psi4), np.unwrap(np.angle(psi4))])
        files[f"{stem}/rPsi4_l{l}_m{m}_rInf.asc"] = _text(rows, "a\nb\nc\ntime real imag ampl phse")
    return tar_of(folder / f"{stem}.tar.gz", files)


def maya(folder, truth):
    with h5py.File(path := folder / "MAYA9001.h5", "w") as file:
        file.attrs.update({"catalog id": "MAYA9001", "name": "made-up"})
        for radius in RADII:
            t, modes = at_radius(truth, radius)
            (group := file.create_group(f"radiative/psi4/radius={radius:.2f}"))["time"] = t
            for (l, m), h in modes.items():
                group.update(
                    {f"modes/l={l}/m={m}/real": h.real / radius, f"modes/l={l}/m={m}/imaginary": h.imag / radius}
                )
        for body, (mass, chi) in enumerate(zip(truth.masses, (truth.spin1, truth.spin2), strict=True)):
            irreducible = mass * np.sqrt((1 + np.sqrt(1 - (chi**2).sum(axis=1))) / 2)
            rows = np.column_stack([mass**2 * chi, irreducible, truth.t[: len(chi)], truth.positions[body]])
            rows[1::2, :4] = np.nan
            file[f"compact_object/object={body}"] = rows
            file[f"compact_object/object={body}"].attrs["header"] = ["Sx", "Sy", "Sz", "m_irreducible", "time", *"xyz"]
            file.attrs.update(
                {
                    f"horizon mass {body}": mass,
                    f"irreducible mass {body}": irreducible[0],
                    f"dimensional spin {body}": mass**2 * chi[0],
                    f"dimensionless spin {body}": chi[0],
                }
            )
    return path


def core(folder, truth, radii=RADII, mass=2.7, quantity="rh"):
    """The second run has the finer grid. The first holds half of the strain, which must not be read.

    Masses and the spins S are in solar masses. The tables hold r h / M, or as "rpsi4" r Psi4 / M at infinity.
    """
    lines = {"id_mass": mass, "id_eccentricity": "", "id_eos": "SLy", "reference_bibkeys": "Made:2020up Also:2021up"}
    for star, own, chi, tides in zip("AB", truth.masses, (truth.spin1, truth.spin2), (300, 700), strict=True):
        lines[f"id_mass_star{star}"] = mass * own
        lines[f"id_spin_star{star}"] = ", ".join(map(str, chi[0] * (mass * own) ** 2))
        lines[f"id_Lambdaell_star{star}"] = f"{tides}, 800.0, 2000.0"
    (folder := folder / "BAM_9001").mkdir()
    (folder / "metadata_main.txt").write_text(
        "".join(f"{k} = {v}\n" for k, v in ({"database_key": "BAM:9001"} | lines).items())
    )
    for run, spacing, factor in (("R01", 0.2, 0.5), ("R02", 0.1, 1.0), ("R03", 0.15, 0.5)):
        (folder / run).mkdir()
        own = {"database_key": f"BAM:9001:{run}", "evolution_code": "BAM", "grid_spacing_min": spacing}
        (folder / run / "metadata.txt").write_text("".join(f"{k} = {v}\n" for k, v in (lines | own).items()))
        with h5py.File(folder / run / "data.h5", "w") as file:
            for radius in radii:
                t, modes = (truth.t, truth.modes) if radius == np.inf else at_radius(truth, radius, "strain")
                if quantity == "rpsi4":
                    modes = {index: curve(t, 2) / mass**2 for index, curve in _curves(truth).items()}
                u, name = (t, "Inf") if radius == np.inf else (t - tortoise(radius), f"{radius * mass:05.0f}")
                for (l, m), h in ((index, factor * h) for index, h in modes.items() if index[1] >= 0):
                    rows = np.column_stack([_table(u, h), 0 * t, np.abs(h), -np.unwrap(np.angle(h)), t * mass])
                    file[f"{quantity}_{l}{m}/R{quantity[1:]}_l{l}_m{m}_r{name}.txt"] = rows
    return folder


def gr_athena(folder, truth, kind="Asymptotic"):
    (folder := folder / "GRA_BHBH_9001").mkdir()
    stated = {"simulation-name": "GRAthena:BHBH:9001"}
    for body, mass, chi in zip("12", truth.masses, (truth.spin1, truth.spin2), strict=True):
        stated |= {
            f"initial-mass{body}": str(mass),
            f"initial-dimensionless-spin{body}": f'"{",".join(map(str, chi[0]))}"',
        }
    (folder / "metadata.json").write_text(json.dumps(stated))
    for level, factor in (("96", 0.5), ("128", 1.0)):
        (folder / level).mkdir()
        with h5py.File(folder / level / f"rh_{kind}_GeometricUnits.h5", "w") as file:
            for radius in RADII if kind == "FiniteRadii" else (50.0, 100.0):
                t, modes = at_radius(truth, radius, "strain") if kind == "FiniteRadii" else (truth.t, truth.modes)
                file.update({f"{radius:.2f}/Y_l{l}_m{m}.dat": _table(t, factor * h) for (l, m), h in modes.items()})
    return folder


def gr_athena_packed(folder, truth):
    run = gr_athena(folder, truth)
    (run / "metadata.json").rename(folder / "metadata.json")
    return tar_of(folder / "128.tar", {f"128/{path.name}": path.read_bytes() for path in (run / "128").iterdir()})


def iccub(folder, truth):
    stated = {"q": truth.mass_ratio, "M1_i": truth.masses[0], "M2_i": truth.masses[1], "ecc": truth.eccentricity}
    stated |= {
        f"s{body}{axis}": chi[0, k]
        for body, chi in (("1", truth.spin1), ("2", truth.spin2))
        for k, axis in enumerate("xyz")
    }
    (folder / "9001_metadata.json").write_text(json.dumps(stated))
    with h5py.File(folder / "9001_wf.h5", "w") as file:
        for where, factor in (("extrap", 1.0), ("100.00", 0.5)):
            file[f"t_r{where}"] = truth.t
            file.update(
                {
                    f"{name}_l{l}_m{m}_r{where}": factor * h
                    for (l, m), h in truth.modes.items()
                    for name in ("h", "psi4")
                }
            )
    return folder


def spectre(folder, truth, group="SpectreR0100.cce", ending="", mass=1.0):
    indices = [(l, m) for l in range(5) for m in range(-l, l + 1)]
    rows = np.array([truth.modes.get(index, 0j * truth.t) for index in indices]).T.copy().view(float)
    with h5py.File(path := folder / "CharacteristicExtractReduction.h5", "w") as file:
        for name in ("Strain", "Psi0", "Psi1", "Psi2", "Psi3", "Psi4"):
            file[f"{group}/{name}{ending}"] = np.column_stack([mass * truth.t + 100 * (group != "Cce"), mass * rows])
            legend = [f"{part} Y_{l},{m}" for l, m in indices for part in ("Real", "Imag")]
            file[f"{group}/{name}{ending}"].attrs["Legend"] = ["time", *legend]
    return path


def spec(folder, truth, name="rh", mass=1.3):
    stated = {"simulation_name": "made-up", "reference_time": 0.0}
    for body, own, chi in zip("12", truth.masses, (truth.spin1, truth.spin2), strict=True):
        stated |= {f"reference_mass{body}": mass * own, f"reference_dimensionless_spin{body}": chi[0].tolist()}
    (folder / "metadata_SXS:BBH:9001.json").write_text(json.dumps(stated))
    with h5py.File(folder / f"{name}_FiniteRadii_CodeUnits.h5", "w") as file:
        for radius in RADII:
            t, modes = at_radius(truth, radius, "strain" if name == "rh" else "psi4")
            scale = mass if name == "rh" else 1 / mass
            file.update(
                {
                    f"R{radius * mass:04.0f}.dir/Y_l{l}_m{m}.dat": _table(mass * t, scale * h)
                    for (l, m), h in modes.items()
                }
            )
    return folder


def athenak(folder, truth):
    (folder / "waveforms").mkdir()
    for radius in RADII[::2]:
        t, modes = at_radius(truth, radius)
        header = "1:time\t" + "\t".join(f"{k}:{l}{m}" for k, (l, m) in enumerate(modes, 2))
        for part in ("real", "imag"):
            rows = np.column_stack([t, *(getattr(h, part) for h in modes.values())])
            (folder / f"waveforms/rpsi4_{part}_{radius:04.0f}.txt").write_bytes(_text(rows, header))
    return folder


def raw_gr_athena(folder, truth):
    """Psi4 itself, without the factor r."""
    for radius in RADII[::2]:
        t, modes = at_radius(truth, radius)
        names = [f"l={l}-m={m}-{part}" for l, m in modes for part in ("Re", "Im")]
        rows = np.column_stack([np.arange(len(t)), t, np.array(list(modes.values())).T.copy().view(float) / radius])
        header = " ".join(f"{k}:{name}" for k, name in enumerate(["iter", "time", *names], 1))
        (folder / f"wave_r{radius:.2f}.txt").write_bytes(_text(rows, header))
    return folder


def bhah(folder, truth, radius=600.0):
    t, modes = at_radius(truth, radius)
    for l in sorted({l for l, _ in modes}):
        names = [f"{part}(psi4_{{l={l},m={m}}}) * R_ext" for m in range(-l, l + 1) for part in ("Re", "Im")]
        rows = np.column_stack([t - radius, np.array([modes[l, m] for m in range(-l, l + 1)]).T.copy().view(float)])
        header = "\n".join(f"column {k}: {name}" for k, name in enumerate(["t-R_ext = [retarded time]", *names], 1))
        (folder / f"Rpsi4_l{l}-r{radius:06.1f}.txt").write_bytes(_text(rows, header))
    return folder


def toolkit_tables(folder, truth, pattern, radius=600.0):
    """With `{part}` in the pattern, the real and the imaginary part of Psi4 are decomposed apart."""
    t, modes = at_radius(truth, radius)
    for (l, m), h in modes.items():
        parts = {"r": h / 4, "i": -0.75j * h} if "{part}" in pattern else {"": h}
        for part, values in parts.items():
            (folder / pattern.format(l=l, m=m, r=radius, part=part)).write_bytes(_text(_table(t, values / radius), ""))
    return folder


def arrays(folder, truth, name="run.npz", pattern="h_l{}_m{}"):
    named = {"t": truth.t} | {pattern.format(*index): h for index, h in truth.modes.items()}
    if name.endswith(".npz"):
        np.savez(folder / name, **named)
    elif name.endswith(".npy"):
        np.save(folder / name, np.rec.fromarrays(list(named.values()), names=list(named)))
    else:
        with h5py.File(folder / name, "w") as file:
            file.update(named)
    return folder / name
