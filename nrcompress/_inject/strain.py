"""Strain files: h+ and hx of one binary, or the injections of a set as detectors see them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import MAX_SAMPLES
from .._base.errors import InputError
from .._base.notes import Note, announce
from .._base.parsers import parsed, positive
from .._base.progress import stage
from .._base.units import SOLAR_TIME, SPACE_MASS
from .._io.files import about, check_destination, exists
from .._io.plotting import check_plot_destination, save_figure
from .._models.noise import detector_weights, noise_weight
from .._settings.detectors import NOISE_CURVE
from .._settings.options import flag_for
from .._settings.strain import StrainSettings
from .._simulation.mode import Index
from .._storage.load import load_file
from .._waveform.arguments import pycbc_arguments
from .._waveform.conditioned import conditioned_strain, window_for
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation
from .background import gaussian_noise, read_channels
from .channels import Channels, channels_figure, strain_format, write_channels
from .detector import NoiseCurve, aliasing_warnings, known_detectors, observation_of, projected, time_series
from .parameters import SPIN_COLUMNS, row_at
from .sets import load_for_injection
from .tables import PLUGIN_APPROXIMANT, is_injection_set, read_set

_OBSERVATION_SETTINGS = ("total_mass", "distance", "inclination", "phi_ref", "f_lower", "f_ref", "modes")
"""The settings that describe one binary. In a set, each row has its own."""

_SET_SETTINGS = ("detectors", "duration", "noise_seed", "data", "channels")

_NOISE_BELOW_BAND = 0.5  # of the band's edge, from where there is noise; far below it, noise would swamp any filter
_DEFAULT_DETECTORS = ("H1", "L1")
_PADDING = 2.0  # seconds before the first injection and after the last, unless the stretch is given
_ARRIVAL_MARGIN = (
    0.03  # seconds at each end of an injection; a detector is up to 0.021 light-seconds from the geocentre
)
_ROW_TOLERANCE = 1e-3  # by which a row's spins, and its mass1 over the total mass, may differ from its file's


@dataclass(frozen=True)
class StrainFile:
    """What `write_strain` returns.

    Attributes
    ----------
    file : pathlib.Path
        The file that was written.
    channels : tuple of str
        The names of the channels.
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


class _Signals(NamedTuple):
    """The series of a strain file, with the `injections` and the `notes` of its `StrainFile`."""

    channels: Channels
    injections: list[dict[str, Any]]
    notes: list[Note]


class _Span(NamedTuple):
    """A stretch of GPS time, in seconds."""

    start: float
    end: float


class _WaveformChoice(NamedTuple):
    """The waveform of a set's row, apart from the row's mass and position."""

    file_name: str
    """As the set gives it."""
    modes: tuple[Index, ...] | None
    """None for all of the file's."""


class _Injection(NamedTuple):
    """A row of a set, with its file loaded."""

    row_index: int
    row: dict[str, float]
    file: StoredWaveform
    choice: _WaveformChoice
    span: _Span
    """The times at which a detector may see it."""


def write_strain(source: Path, output: Path, settings: StrainSettings, *, plot: Path | None, force: bool) -> StrainFile:
    """Write h+ and hx if `source` is an injection file, or the strain in each detector if it is an injection set.

    If `plot` is given, a figure of the series is saved there, with a close-up of the first injection.
    """
    strain_format(output)  # refuses an unknown suffix before any work is done
    check_destination(output, force=force, inputs=[source, *map(Path, settings.data or ())])
    if plot is not None:
        check_plot_destination(plot, force=force)

    with about(source):
        if is_injection_set(source):
            channels, injections, notes = _signals_of_set(source, output, settings)
        else:
            channels, injections, notes = _signals_of_binary(load_file(source), output, settings)

    announce(notes, strict=settings.strict)
    write_channels(output, channels, force=force)
    if plot is not None:
        figure = channels_figure(channels, peak=injections[0]["tc"])
        save_figure(figure, plot, force=force)
    return StrainFile(
        file=output,
        channels=tuple(channels.values),
        start=channels.start,
        duration=channels.duration,
        injections=tuple(injections),
        notes=tuple(notes),
    )


def _stated_observation(settings: StrainSettings) -> dict[str, Any]:
    """Those settings of a single binary that the user gave, by name."""
    values = {name: getattr(settings, name) for name in _OBSERVATION_SETTINGS}
    return {name: value for name, value in values.items() if value is not None}


def _signals_of_binary(file: StoredWaveform, output: Path, settings: StrainSettings) -> _Signals:
    """The tapered h+ and hx of one injection file, with the signal-to-noise ratio of each."""
    if settings.total_mass is None:
        raise InputError("give the binary's --total-mass, in solar masses")
    for name in _SET_SETTINGS:
        if getattr(settings, name) is not None:
            raise InputError(f"{flag_for(name)} needs an injection set, which `nrcompress inject` makes")
    if strain_format(output) == "gwf" and settings.gps_start is None:
        raise InputError("a frame needs GPS times; give the time of the first sample with --gps-start")

    total_mass = settings.total_mass
    sample_rate = settings.sample_rate
    f_band = settings.f_lower or file.frames.start_frequency / total_mass
    observation = Observation(sample_rate=sample_rate, **_stated_observation(settings))
    strain = conditioned_strain(file, observation)
    notes = aliasing_warnings(file, total_mass, sample_rate, settings.modes)

    # Without a GPS time for the first sample, times count from the peak.
    start_from_peak = float(strain.t[0])
    start = start_from_peak if settings.gps_start is None else settings.gps_start
    peak_time = start - start_from_peak
    channels = Channels(start, sample_rate, {"hplus": strain.plus, "hcross": strain.cross})

    if total_mass >= SPACE_MASS and settings.psd == NOISE_CURVE:
        settings = replace(settings, psd="LISA")
        notes.append(Note("default-noise-curve", "At this mass, the signal-to-noise ratios are LISA's."))
    noise = NoiseCurve(noise_weight(settings))
    snr = {name: noise.optimal_snr(values, sample_rate, f_band) for name, values in channels.values.items()}
    return _Signals(channels, [{"row": 0, "tc": peak_time, "snr": snr}], notes)


def _signals_of_set(path: Path, output: Path, settings: StrainSettings) -> _Signals:
    """The strain that a set's injections make in each detector, with their signal-to-noise ratios."""
    stated_names = list(_stated_observation(settings))
    if stated_names:
        raise InputError(
            f"{flag_for(stated_names[0])} is for one injection file; a set's rows have their own parameters"
        )

    all_injections = _load_injections(path, output)
    whole_span = _span_of_all(all_injections)
    background = _users_data(settings) or _silence(whole_span, settings)
    start, sample_rate = background.start, background.sample_rate
    stretch = _Span(start, start + background.duration)
    injections = [one for one in all_injections if one.span.end > stretch.start and one.span.start < stretch.end]
    if not injections:
        raise InputError(
            f"no injection lies in the {background.duration:g} s from GPS {start:.0f}; they "
            f"run from {whole_span.start:.0f} to {whole_span.end:.0f}"
        )

    notes: list[Note] = []
    channel_of = {name.partition(":")[0]: name for name in background.values}
    weights = detector_weights(replace(settings, sample_rate=sample_rate), known_detectors(channel_of), notes)
    curves = {detector: NoiseCurve(weight) for detector, weight in weights.items()}
    series = {}
    for detector, name in channel_of.items():
        values = background.values[name]
        if settings.noise_seed is not None:
            f_low = _NOISE_BELOW_BAND * min(injection.row["f_band"] for injection in all_injections)
            values = gaussian_noise(weights[detector], len(values), sample_rate, f_low, settings.noise_seed, detector)
        series[detector] = time_series(name, start, sample_rate, values)

    advance = stage("Projecting", len(injections))
    summaries = []
    for injection in injections:
        snr = _add_injection(injection, series, curves, sample_rate)
        summaries.append({"row": injection.row_index, "tc": injection.row["tc"], "snr": snr})
        advance(1)

    notes += _waveform_warnings(injections, sample_rate)
    notes += _notes_on_cut_injections(injections, stretch)
    values_by_name = {name: series[detector].data.data for detector, name in channel_of.items()}
    return _Signals(Channels(float(start), sample_rate, values_by_name), summaries, notes)


def _users_data(settings: StrainSettings) -> Channels | None:
    """The channels that the injections are added to, at their own sample rate. None if the settings name none."""
    if not settings.data and not settings.channels:
        return None
    if not settings.data or not settings.channels:
        raise InputError("give both --data and --channels")
    if settings.detectors or settings.noise_seed is not None:
        raise InputError("--data has its own detectors and noise, so --detectors and --noise-seed cannot apply")
    if len({name.partition(":")[0] for name in settings.channels}) < len(settings.channels):
        raise InputError("give one channel for each detector")

    channels = read_channels(settings.data, settings.channels, settings.gps_start, settings.duration)
    if settings.sample_rate not in (channels.sample_rate, StrainSettings().sample_rate):
        raise InputError(
            f"the data are sampled at {channels.sample_rate:g} Hz and are not resampled; leave out --sample-rate"
        )
    return channels


def _silence(whole_span: _Span, settings: StrainSettings) -> Channels:
    """A channel of zeros for each detector."""
    start, duration = _start_and_duration(whole_span, settings)
    zeros = np.zeros(round(duration * settings.sample_rate))
    names = [f"{detector}:INJ-STRAIN" for detector in settings.detectors or _DEFAULT_DETECTORS]
    return Channels(start, settings.sample_rate, dict.fromkeys(names, zeros))


def _load_injections(set_path: Path, output: Path) -> list[_Injection]:
    """Read a set, load the files that it names, and check each row against its file. None of them may be `output`."""
    table = read_set(set_path)
    files = {}
    for name in dict.fromkeys(table.files):
        files[name] = load_for_injection(_locate_file(name, set_path), PLUGIN_APPROXIMANT)
    check_destination(output, force=True, inputs=[Path(str(file.path)) for file in files.values()])

    injections = []
    for index, (name, modes) in enumerate(zip(table.files, table.modes, strict=True)):
        file = files[name]
        row = row_at(table.columns, index)
        with about(f"row {index}"):
            _check_row_matches_file(row, file)
        if modes is not None:
            # As in LAL, a listed mode that the file lacks is ignored.
            modes = tuple(mode for mode in modes if mode in file.modes)
        injections.append(_Injection(index, row, file, _WaveformChoice(name, modes), _span_of_row(row, file, modes)))
    return injections


def _locate_file(name: str, set_path: Path) -> Path:
    """The path of a row's file. A relative one that is not found from the current folder is tried from the set's."""
    as_stated = Path(name)
    beside_set = set_path.parent / name
    if not exists(as_stated) and exists(beside_set):
        return beside_set
    return as_stated


def _check_row_matches_file(row: Mapping[str, float], file: StoredWaveform) -> None:
    """Like LAL, refuse a row whose masses or spins are not those that its file has at the row's reference frequency."""
    total_mass = row["mass1"] + row["mass2"]
    file.frames.check_reaches(parsed("mass1 + mass2", total_mass, positive), row["f_band"])
    observation = Observation(total_mass, f_ref=row["f_ref"])
    expected = pycbc_arguments(file, observation, PLUGIN_APPROXIMANT)
    for name in ("mass1", *SPIN_COLUMNS):
        tolerance = _ROW_TOLERANCE * total_mass if name == "mass1" else _ROW_TOLERANCE
        if not abs(row[name] - expected[name]) <= tolerance:  # also NaN
            raise InputError(f"{name} is {row[name]:.6g}, but {file.path} gives {expected[name]:.6g}")


def _span_of_row(row: Mapping[str, float], file: StoredWaveform, modes: tuple[Index, ...] | None) -> _Span:
    """The GPS times between which a detector may see a row's signal."""
    total_mass = row["mass1"] + row["mass2"]
    window = window_for(file, Observation(total_mass, f_lower=row["f_band"], modes=modes))
    return _Span(
        start=row["tc"] + window.start * total_mass * SOLAR_TIME - _ARRIVAL_MARGIN,
        end=row["tc"] + window.end * total_mass * SOLAR_TIME + _ARRIVAL_MARGIN,
    )


def _span_of_all(injections: list[_Injection]) -> _Span:
    """From the start of the earliest injection to the end of the latest."""
    times = np.array([injection.span for injection in injections])
    return _Span(times.min(), times.max())


def _start_and_duration(whole_span: _Span, settings: StrainSettings) -> tuple[float, float]:
    """The GPS start and the duration of the strain, in seconds. Too many samples are refused.

    Each is taken from the settings, or else is a whole number such that `whole_span` is covered, with padding.
    """
    start = settings.gps_start
    if start is None:
        start = math.floor(whole_span.start - _PADDING)
    duration = settings.duration or math.ceil(whole_span.end + _PADDING - start)
    if duration * settings.sample_rate > MAX_SAMPLES:
        raise InputError(
            f"{duration:g} s at {settings.sample_rate:g} Hz is over {MAX_SAMPLES:,} samples; choose "
            "a stretch with --gps-start and --duration"
        )
    return start, duration


def _add_injection(
    injection: _Injection, detector_series: Mapping[str, Any], curves: Mapping[str, NoiseCurve], sample_rate: float
) -> dict[str, float]:
    """Add an injection to each detector's LAL series. Returns its signal-to-noise ratio in each and in the network."""
    import lalsimulation

    row = injection.row
    strain = conditioned_strain(injection.file, observation_of(row, sample_rate, injection.choice.modes))
    snr = {}
    for detector, curve in curves.items():
        response = projected(strain, row, detector, sample_rate)
        snr[detector] = curve.optimal_snr(response.data.data, sample_rate, row["f_band"])
        lalsimulation.SimAddInjectionREAL8TimeSeries(detector_series[detector], response, None)
    snr["network"] = math.hypot(*snr.values())
    return snr


def _waveform_warnings(injections: list[_Injection], sample_rate: float) -> list[Note]:
    """The warnings of aliasing, once for each choice of file and modes.

    They are those of its lightest injection, which has the highest frequencies.
    """
    groups: dict[_WaveformChoice, list[_Injection]] = {}
    for injection in injections:
        groups.setdefault(injection.choice, []).append(injection)

    warnings = []
    for choice, group in groups.items():
        file = group[0].file
        lowest_mass = min(injection.row["mass1"] + injection.row["mass2"] for injection in group)
        warnings += aliasing_warnings(file, lowest_mass, sample_rate, choice.modes)
    return warnings


def _notes_on_cut_injections(injections: list[_Injection], stretch: _Span) -> list[Note]:
    """One note that counts the injections which lie partly outside the stretch, or no note if all lie inside."""
    cut = [
        injection
        for injection in injections
        if injection.span.start < stretch.start or injection.span.end > stretch.end
    ]
    if not cut:
        return []
    message = (
        f"{len(cut)} injection(s) run past an end of the stretch; their signal-to-noise ratios are those of the "
        "complete signals."
    )
    return [Note("injection-cut", message)]
