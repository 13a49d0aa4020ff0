"""Strain files: h+ and hx of one binary, or the injections of a set as detectors see them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import MAX_SAMPLES
from .._base.errors import InputError
from .._base.notes import Note, announce
from .._base.progress import stage
from .._base.units import SOLAR_TIME, SPACE_MASS
from .._io.files import about, check_destination
from .._io.plotting import check_plot_destination, save_figure
from .._models.noise import detector_weights, noise_weight
from .._settings.detectors import NOISE_CURVE
from .._settings.strain import StrainSettings
from .._storage.load import load_file
from .._waveform.arguments import pycbc_arguments
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, strain_of
from .channels import Channels, channels_figure, kind_of, write_channels
from .detector import known_detectors, optimal_snr, projected, row_strain, strain_warnings, tapered, time_series
from .parameters import SPIN_COLUMNS
from .sets import load_for_injection
from .tables import is_injection_set, read_set

_OF_ONE_BINARY = ("total_mass", "distance", "inclination", "phi_ref", "f_lower", "f_ref", "modes")
_PADDING = 2.0  # seconds


@dataclass(frozen=True)
class StrainFile:
    """What `write_strain` returns.

    Attributes
    ----------
    file : pathlib.Path
        The file that was written.
    channels : tuple of str
        Their names.
    start : float
        The time of the first sample, in seconds.
    duration : float
        In seconds.
    injections : tuple of dict
        For each injection its row, `tc`, and optimal signal-to-noise ratio `snr`, by channel and for the network.
    notes : tuple of Note
        What was assumed, derived or changed, and the warnings.
    """

    file: Path
    channels: tuple[str, ...]
    start: float
    duration: float
    injections: tuple[Mapping[str, Any], ...]
    notes: tuple[Note, ...]


def write_strain(source: Path, output: Path, settings: StrainSettings, *, plot: Path | None, force: bool) -> StrainFile:
    kind_of(output)
    check_destination(output, force=force, inputs=[source])
    if plot is not None:
        check_plot_destination(plot, force=force)
    with about(source):
        if is_injection_set(source):
            channels, injections, notes = _of_set(source, output, settings)
        else:
            channels, injections, notes = _of_binary(load_file(source), output, settings)
    announce(notes, strict=settings.strict)
    write_channels(output, channels, force=force)
    if plot is not None:
        save_figure(channels_figure(channels, injections[0]["tc"]), plot, force=force)
    duration = len(channels.offsets) / settings.sample_rate
    return StrainFile(output, tuple(channels.values), channels.start, duration, tuple(injections), tuple(notes))


def _of_binary(
    file: StoredWaveform, output: Path, settings: StrainSettings
) -> tuple[Channels, list[dict[str, Any]], list[Note]]:
    if settings.total_mass is None:
        raise InputError("give the binary's --total-mass, in solar masses")
    if settings.detectors or settings.duration:
        raise InputError("--detectors and --duration need an injection set, which `nrcompress inject` makes")
    if kind_of(output) == "gwf" and settings.gps_start is None:
        raise InputError("a frame needs GPS times; give that of the first sample with --gps-start")
    mass, rate = settings.total_mass, settings.sample_rate
    given = {name: getattr(settings, name) for name in _OF_ONE_BINARY[1:] if getattr(settings, name) is not None}
    f_start = settings.f_lower or file.frames.start_frequency / mass
    strain = tapered(
        strain_of(file, Observation(mass, sample_rate=rate, **given)), f_start, mass, end=settings.taper_end
    )
    start = float(strain.t[0]) if settings.gps_start is None else settings.gps_start
    notes = strain_warnings(file, mass, rate, settings.modes, taper_end=settings.taper_end)
    if mass >= SPACE_MASS and settings.psd == NOISE_CURVE:
        settings = replace(settings, psd="LISA")
        notes.append(Note("default-noise-curve", "At this mass, the signal-to-noise ratios are LISA's."))
    channels, weight = Channels(start, rate, {"hplus": strain.plus, "hcross": strain.cross}), noise_weight(settings)
    snr = {name: optimal_snr(values, rate, f_start, weight) for name, values in channels.values.items()}
    return channels, [{"row": 0, "tc": start - float(strain.t[0]), "snr": snr}], notes


def _of_set(path: Path, output: Path, settings: StrainSettings) -> tuple[Channels, list[dict[str, Any]], list[Note]]:
    import lalsimulation

    if given := [name for name in _OF_ONE_BINARY if getattr(settings, name) is not None]:
        raise InputError(
            f"--{given[0].replace('_', '-')} is for one injection file; a set's rows have their own parameters"
        )
    columns, names, modes = read_set(path)
    files = {name: load_for_injection(_found(name, path), "NRCompress") for name in dict.fromkeys(names)}
    check_destination(output, force=True, inputs=[Path(str(file.path)) for file in files.values()])
    rows = [{name: float(values[i]) for name, values in columns.items()} for i in range(len(names))]
    kinds = [  # as in LAL, a listed mode that the file lacks is passed over
        (
            name,
            listed and tuple(i for i in listed if i in files[name].modes),
            settings.taper_end or bool(row["taper_end"]),
        )
        for name, listed, row in zip(names, modes, rows, strict=True)
    ]
    spans = np.array([_span(files[name], row, i) for i, (name, row) in enumerate(zip(names, rows, strict=True))])
    start = math.floor(spans.min() - _PADDING) if settings.gps_start is None else settings.gps_start
    duration, rate = settings.duration or math.ceil(spans.max() + _PADDING - start), settings.sample_rate
    if duration * rate > MAX_SAMPLES:
        raise InputError(
            f"{duration:g} s at {rate:g} Hz is over {MAX_SAMPLES:,} samples; choose "
            "a stretch with --gps-start and --duration"
        )
    inside = np.flatnonzero((spans[:, 1] > start) & (spans[:, 0] < start + duration))
    if not len(inside):
        raise InputError(
            f"no injection lies in the {duration:g} s from GPS {start:.0f}; they "
            f"run from {spans.min():.0f} to {spans.max():.0f}"
        )

    notes: list[Note] = []
    detectors = detector_weights(settings, known_detectors(settings.detectors or ("H1", "L1")), notes)
    series = {
        name: time_series(f"{name}:INJ-STRAIN", start, rate, np.zeros(round(duration * rate))) for name in detectors
    }
    injections, lightest, advance = (
        [],
        dict.fromkeys((kinds[i] for i in inside), np.inf),
        stage("Projecting", len(inside)),
    )
    for i in inside:
        row, snr = rows[i], {}
        strain = row_strain(files[names[i]], row, rate, kinds[i][1], taper_end=settings.taper_end)
        for name, weight in detectors.items():
            signal = projected(strain, row, name, rate)
            snr[name] = optimal_snr(signal.data.data, rate, row["f_lower"], weight)
            lalsimulation.SimAddInjectionREAL8TimeSeries(series[name], signal, None)
        injections.append({"row": int(i), "tc": row["tc"], "snr": snr | {"network": math.hypot(*snr.values())}})
        lightest[kinds[i]] = min(lightest[kinds[i]], row["mass1"] + row["mass2"])
        advance(1)
    notes += [
        n
        for (name, chosen, end), mass in lightest.items()
        for n in strain_warnings(files[name], mass, rate, chosen, taper_end=end)
    ]
    if cut := int(((spans[inside, 0] < start) | (spans[inside, 1] > start + duration)).sum()):
        notes.append(
            Note(
                "injection-cut",
                f"{cut} injection(s) run past an end of the stretch; their signal-to-noise ratios are of the whole.",
            )
        )
    return Channels(float(start), rate, {one.name: one.data.data for one in series.values()}), injections, notes


def _found(name: str, set_path: Path) -> Path:
    """A row's file, where the set says; or, for a relative path, beside the set."""
    return next((path for path in (Path(name), set_path.parent / name) if path.exists()), Path(name))


def _span(file: StoredWaveform, row: Mapping[str, float], index: int) -> tuple[float, float]:
    """The GPS times that a row covers. Like LAL, refuse a row whose masses or spins are not its file's."""
    mass = row["mass1"] + row["mass2"]
    with about(f"row {index}"):
        expected = pycbc_arguments(file, Observation(mass, f_lower=row["f_lower"], f_ref=row["f_ref"]), "NRCompress")
        for name in ("mass1", *SPIN_COLUMNS):
            if not abs(row[name] - expected[name]) <= 1e-3 * (mass if name == "mass1" else 1):
                raise InputError(f"{name} is {row[name]:.6g}, but {file.path} gives {expected[name]:.6g}")
    times = file.frames.start_time(mass, row["f_lower"]), file.span[1]
    return row["tc"] + times[0] * mass * SOLAR_TIME - 0.03, row["tc"] + times[1] * mass * SOLAR_TIME + 0.03
