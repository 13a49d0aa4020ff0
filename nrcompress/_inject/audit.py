"""How far what a client injects is from the whole run, measured on a sample of a set's rows.

Nothing is maximised. Both polarisations count, in the noise of the first detector.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.arrays import TINY, Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._base.progress import stage
from .._base.taper import rise
from .._base.units import SOLAR_TIME
from .._models.overlap import mismatch, norm
from .._settings.inject import InjectSettings
from .._simulation.mode import Index
from .._waveform.conditioned import Window, conditioned_strain, window_for, windowed_strain
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation, Strain, weights_of
from .._waveform.through_lal import lal_strain
from .detector import NoiseCurve, observation_of, sufficient_rate
from .loudness import Network
from .parameters import Rows

_SPREAD_ROWS = 6  # that are sampled evenly from the lightest to the heaviest
_NOTICEABLE_SNR = 1.0  # of a residual; below it, two signals are indistinguishable (Lindblom et al., arXiv:0809.3844)
_TAPER_REACH = 2.0  # times the frequency at a taper's end; above it, the taper is taken to remove nothing
_STEPS = 60  # that stand for a taper's rise, which spans up to 12 cycles
_SAMPLES = 400  # over the first orbits, and over the inspiral before them


class Audit(NamedTuple):
    """The number of rows that were measured, and the worst of their figures."""

    rows: int = 0
    mismatch: float | None = None
    residual_snr: float | None = None


class _RowAudit(NamedTuple):
    """The figures of one row. Its signal-to-noise ratios are the network's."""

    number: int
    snr: float
    mismatch: float
    residual_snr: float
    """Of what the client injects, less the whole run."""
    missing_snr: float
    """An estimate for what the run lacks, beside one that began far earlier."""


def audit_set(
    rows: Rows,
    client_files: Mapping[int, StoredWaveform],
    network: Network,
    settings: InjectSettings,
    notes: list[Note],
    *,
    through_lal: bool,
) -> Audit:
    """Generate some rows as the client will: by LAL, to which PyCBC adds no taper, or else by nrcompress.

    `client_files` are those that the set names, by their index. Any warnings are added to `notes`.
    """
    numbers = _sampled_rows(rows)
    advance = stage("Measuring", len(numbers))
    audits = []
    for number in numbers:
        row = rows.row(number)
        file_index = int(rows.file_indices[number])
        run, file = rows.files[file_index], client_files[file_index]
        observation = observation_of(row, sufficient_rate(run, row, settings.sample_rate), settings.modes)
        try:
            snr = math.hypot(*network.snrs(run, row).values())
        except InputError as error:  # such as a band that the noise curve does not reach
            notes.append(Note("not-measured", f"The signal that row {number} injects was not measured: {error}."))
            return Audit()

        if through_lal:
            client = lal_strain(file, replace(observation, f_lower=row["f_lower"]))
        else:
            client = conditioned_strain(file, observation)
        audits.append(_audit_row(number, snr, run, observation, client, network.first_curve))
        advance(1)

    notes += _warnings(audits, rows, is_tapered=settings.bundle is not None or not through_lal)
    return Audit(len(audits), max(audit.mismatch for audit in audits), max(audit.residual_snr for audit in audits))


def _sampled_rows(rows: Rows) -> list[int]:
    """Some rows from the lightest to the heaviest, and the one whose inspiral is the loudest."""
    total_masses = rows.columns["total_mass"]
    places = np.linspace(0, len(rows) - 1, _SPREAD_ROWS).round().astype(int)
    loudness = total_masses ** (5 / 6) / rows.columns["distance"]
    return sorted({*np.argsort(total_masses)[places].tolist(), int(loudness.argmax())})


def _audit_row(
    number: int, snr: float, run: StoredWaveform, observation: Observation, client: Strain, noise: NoiseCurve
) -> _RowAudit:
    """Compare the `client`'s strain with that of the `run`, which is sampled at the same times and beyond them."""
    assert observation.f_lower is not None
    rate = observation.rate
    window = _widened(window_for(run, observation), run)
    whole = windowed_strain(run, observation, window, sample_time=client.t[0])

    # Put both on one grid, which begins with the earlier.
    start = min(client.t[0], whole.t[0])
    series = []
    for strain in (client, whole):
        delay = round((strain.t[0] - start) * rate)
        series.append(np.pad(strain.plus - 1j * strain.cross, (delay, 0)))
    band = noise.band(max(map(len, series)), rate, observation.f_lower)
    injected, expected = (band.whitened(one) for one in series)

    # The network's ratio stands in the same proportion to each of these norms.
    scale = snr / (norm(expected) + TINY)
    residual_snr = scale * norm(injected - expected)
    missing_snr = scale * _snr_before_run(run, observation, window, noise)
    return _RowAudit(number, snr, mismatch(injected, expected), residual_snr, missing_snr)


def _widened(window: Window, run: StoredWaveform) -> Window:
    """The window from the run's first sample, or for a long run from twice as far back; and with twice the hold."""
    first_time, last_time = run.span
    start = max(first_time, 2 * window.start)
    fully_on = start + (window.fully_on - window.start)
    return Window(start, fully_on, window.fading, 2 * window.end - last_time)


def _snr_before_run(run: StoredWaveform, observation: Observation, window: Window, noise: NoiseCurve) -> float:
    """The signal-to-noise ratio of what lies in the band before the run is fully on, over both polarisations.

    The modes of each l are taken to radiate at l times the orbital frequency, with an amplitude in proportion to
    Omega^(l/3), and Omega to follow the Newtonian chirp, (-t)^(-3/8) (Blanchet, Living Rev. Relativ. 17, 2). In the
    stationary-phase approximation, the square of the ratio is then the integral of 2 |h|^2 / S(f(t)) over time.
    """
    assert observation.f_lower is not None
    if window.fully_on >= 0:  # there is no inspiral to extend
        return 0.0
    seconds_per_m = observation.total_mass * SOLAR_TIME
    f_22 = run.frames.frequency_at(window.fully_on) / observation.total_mass
    first_orbits = np.linspace(window.start, window.fully_on, _SAMPLES)

    squared_snr = 0.0
    for l, weights in _by_degree(weights_of(run, observation)).items():
        # Its frequency over that at the taper's end, from where it enters the band.
        f_on = f_22 * l / 2
        ratio_at_entry = observation.f_lower / f_on
        if ratio_at_entry >= _TAPER_REACH:
            continue
        ratio = np.geomspace(ratio_at_entry, _TAPER_REACH, _SAMPLES)
        t = window.fully_on * ratio ** (-8 / 3)

        chirp_rate = 3 / 8 * f_on * seconds_per_m / -window.fully_on
        lost = _lost_fraction(t, window, chirp_rate)
        mean_square = run.polarisations(weights, first_orbits).var(axis=1).sum()  # a variance leaves out the memory
        rate = 2 * mean_square * ratio ** (2 * l / 3) * lost**2 * noise.weight(ratio * f_on)
        squared_snr += float(np.trapezoid(rate, t * seconds_per_m))
    return math.sqrt(squared_snr)


def _lost_fraction(t: Floats, window: Window, chirp_rate: float) -> Floats:
    """The part of a chirp's transform that the window's rise removes, at the frequencies that it has at the times `t`.

    `chirp_rate` is df/dt, in 1 / M^2. For a sudden start, the part is a Fresnel integral. A rise is a sum of steps.
    """
    from scipy.special import fresnel

    edges = np.linspace(window.start, window.fully_on, _STEPS + 1)
    heights = np.diff(rise(edges, window.start, window.fully_on))
    step_times = (edges[1:] + edges[:-1]) / 2
    sine, cosine = fresnel(np.sqrt(2 * chirp_rate) * (step_times - t[:, None]))
    return np.asarray(np.abs((0.5 + (cosine + 1j * sine) / (1 + 1j)) @ heights))


def _by_degree(weights: Mapping[Index, complex]) -> dict[int, dict[Index, complex]]:
    groups: dict[int, dict[Index, complex]] = {}
    for (l, m), weight in weights.items():
        groups.setdefault(l, {})[l, m] = weight
    return groups


def _warnings(audits: list[_RowAudit], rows: Rows, *, is_tapered: bool) -> list[Note]:
    """Of the worst row of each kind, if a detector could see what is wrong with it."""
    notes = []
    worst = max(audits, key=lambda audit: audit.residual_snr)
    if worst.residual_snr > _NOTICEABLE_SNR:
        remedy = "Its tapers cannot reduce that further." if is_tapered else "PyCBC applies no taper; use --bundle DIR."
        text = f"{_described(worst, rows)} differs from the whole run by an SNR of {worst.residual_snr:.1f}. {remedy}"
        notes.append(Note("injection-residual", text))

    worst = max(audits, key=lambda audit: audit.missing_snr)
    if worst.missing_snr > _NOTICEABLE_SNR:
        name = Path(str(rows.files[rows.file_indices[worst.number]].path)).name
        text = (
            f"{_described(worst, rows)} lacks an SNR of about {worst.missing_snr:.1f}, since {name} starts too late "
            "for the band. `nrcompress hybridize` makes it longer."
        )
        notes.append(Note("short-run", text))
    return notes


def _described(audit: _RowAudit, rows: Rows) -> str:
    mass = rows.columns["total_mass"][audit.number]
    return f"row {audit.number} ({mass:.4g} solar masses, SNR {audit.snr:.1f})"
