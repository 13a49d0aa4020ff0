"""What each tolerance costs a study, and what it saves."""

from pathlib import Path
from typing import Any

import numpy as np

from .runs import RUNS, surrogate

_TOLERANCES = (1e-4, 1e-5, 1e-6, 1e-7, 1e-9)
_REFERENCE = 1e-10  # the tolerance of the file that stands for the source
_RINGDOWN = np.arange(0, 100, 0.25)  # M after the peak

# The least damped (2,2) mode and its first three overtones for a remnant of spin 0.686, in units of its mass (Berti,
# Cardoso and Starinets, arXiv:0905.2975). Both fits use the same, so three digits are enough.
_OVERTONES = np.array([0.527 - 0.081j, 0.515 - 0.246j, 0.493 - 0.415j, 0.464 - 0.587j])


def _good_until(file: Any, reference: Any, l: int, m: int) -> float:
    """The time after the peak up to which a mode is within 1% of the reference."""
    exact = reference.mode(l, m, _RINGDOWN)
    is_off = np.abs(file.mode(l, m, _RINGDOWN) - exact) > 0.01 * np.abs(exact)
    return float(_RINGDOWN[is_off.argmax()]) if is_off.any() else np.inf


def _overtone_amplitudes(file: Any) -> Any:
    t = _RINGDOWN[(_RINGDOWN >= 10) & (_RINGDOWN < 90)]
    basis = np.exp(-1j * np.outer(t, _OVERTONES) / file.figures.remnant_mass)
    return np.linalg.lstsq(basis, file.mode(2, 2, t))[0]


def _tail_exponent(work: Path, profile: str, tol: float) -> float:
    """Of a tail 1e-6 (t / 150 M)^-4 that is added to a clean ringdown, as it is fitted from 250 to 600 M."""
    import nrcompress
    from tests.helpers import EQUAL_MASS, phenom

    t, modes, _ = phenom(1, np.zeros((2, 3)), 0.03, step=0.5)
    late = np.arange(t[-1] + 0.5, 700, 0.5)
    t = np.append(t, late)
    tail = 1e-6 * 150**4 / (np.maximum(t, 0) ** 8 + 60.0**8) ** 0.5 * (1 + np.tanh((t - 40) / 10)) / 2
    h = np.append(modes[2, 2], np.zeros(len(late))) + tail
    settings = {"metadata": EQUAL_MASS, "profile": profile, "tol": tol, "force": True}
    file = nrcompress.load(nrcompress.convert((t, {(2, 2): h}), work / "tail.h5", **settings).file)
    times = np.geomspace(250, 600, 50)
    return float(np.polyfit(np.log(times), np.log(np.abs(file.mode(2, 2, times)) + 1e-300), 1)[0])


def tolerances(work: Path) -> None:
    import nrcompress

    def converted(source: Any, profile: str, tol: float) -> Any:
        path = work / f"{id(source)}-{profile}-{tol}.h5"
        return nrcompress.load(nrcompress.convert(source, path, profile=profile, tol=tol, lmax=4).file)

    real = nrcompress.read(RUNS["2598"])
    precessing = surrogate(0)
    exact_real = converted(real, "lal", _REFERENCE)
    exact_precessing = converted(precessing, "lal", _REFERENCE)
    columns = "Profile | tol | kB | Mismatch | Energy | Kick | Overtones | (2,2) until, M | (4,4) until, M | Tail"
    print(f"| {columns} |\n" + "|---" * 10 + "|")
    for profile in ("compact", "lal"):
        for tol in _TOLERANCES:
            of_real = converted(real, profile, tol)
            file = converted(precessing, profile, tol)
            mismatch = nrcompress.compare(exact_precessing.path, file.path).mismatch
            energy = abs(file.figures.radiated_energy / exact_precessing.figures.radiated_energy - 1)
            kick = abs(file.figures.kick / exact_precessing.figures.kick - 1)
            overtones = np.abs(_overtone_amplitudes(of_real) / _overtone_amplitudes(exact_real) - 1).max()
            print(
                f"| {profile} | {tol:g} | {file.path.stat().st_size / 1000:.0f} | {mismatch:.0e} | {energy:.0e} | "
                f"{kick:.0e} | {overtones:.0e} | {_good_until(of_real, exact_real, 2, 2):.0f} | "
                f"{_good_until(of_real, exact_real, 4, 4):.0f} | {_tail_exponent(work, profile, tol):.2f} |",
                flush=True,
            )
