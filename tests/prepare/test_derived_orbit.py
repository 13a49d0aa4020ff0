"""Model waveforms without their orbit, spoiled as real ones are, against the orbit that the model used."""

import numpy as np
from scipy.spatial.transform import Rotation

from nrcompress._simulation.orbit import Series

from ..cases import for_cases
from ..helpers import noted, phenom, prepared, turned


def random_spin(random):
    direction = random.normal(size=3)
    return direction / np.linalg.norm(direction) * random.uniform(0, 0.9)


CHOICES = {
    "precessing": [True, True, False],
    "offset": [0, 0.3, 3],
    "taper": [False, True],
    "cut": [None, None, "start", "end"],
    "noise": [0, 1e-6, 1e-4],
}


def derived_and_errors(seed, precessing, offset, taper, cut, noise):
    """The prepared simulation, and the errors of its orbit. `size` is the first amplitude of (2,2)."""
    random = np.random.default_rng(seed)
    ratio = 10 ** random.uniform(0, 1)
    spins = [random_spin(random) * (1 if precessing else np.array([0, 0, 1])) for _ in range(2)]
    eta = ratio / (1 + ratio) ** 2
    t, modes, truth = phenom(ratio, spins, (5 / 256 / eta / random.uniform(3000, 6000)) ** (3 / 8))
    merger = t[sum(np.abs(h) ** 2 for h in modes.values()).argmax()]
    kept = t > -random.uniform(1500, 2000) if cut == "start" else t < -random.uniform(200, 1200) if cut else t < np.inf
    rotation, size = Rotation.random(rng=random), np.abs(modes[2, 2][0])
    times, first = t[kept], kept.argmax()
    window = np.sin(np.pi / 2 * np.minimum((times - times[0]) / random.uniform(100, 500), 1)) ** 2 if taper else 1
    spoiled = {}
    for (l, m), h in turned(modes, rotation).items():
        spoiled[l, m] = window * h[kept] + noise * random.normal(size=(len(times), 2)) @ [1, 1j]
    # An offset like the memory: large, and m = 0 about some axis. Small ones of any kind come with it.
    memory = turned({i: np.array([offset * size * (i == (2, 0))]) for i in modes}, Rotation.random(rng=random))
    spoiled = {i: h + memory[i] + 0.01 * offset * size * random.normal() for i, h in spoiled.items()}
    metadata = {name: rotation.apply(truth[name][first]) for name in ("spin1", "spin2", "lnhat")}
    found = prepared((times, spoiled), metadata | {"mass_ratio": ratio})

    orbit = found.complete_orbit
    inspiral = np.linspace(found.start, -100 if cut != "end" else -1, 300)
    true = {
        name: Series(t[: len(values)], values).quintic_at(inspiral + found.origin) for name, values in truth.items()
    }
    errors = {
        "plane": np.linalg.norm(orbit.lnhat.quintic_at(inspiral) - rotation.apply(true["lnhat"]), axis=1).max(),
        "Omega": np.abs(orbit.omega.quintic_at(inspiral) / true["Omega"] - 1).max(),
        "zero": abs(found.origin - (times[-1] if cut == "end" else merger)),
        "lost": found.start + found.origin - times[0],
        "size": size,
    }
    return found, errors


@for_cases(
    30,
    (280, True, 0.3, True, "start", 0),
    (268, False, 0.3, False, "end", 1e-4),
    (375, True, 0, False, "end", 0),
    **CHOICES,
)
def test_the_plane_the_frequency_and_the_merger(seed, precessing, offset, taper, cut, noise):
    found, errors = derived_and_errors(seed, precessing, offset, taper, cut, noise)
    assert errors["plane"] < 0.005 + 10 * noise / errors["size"] + 0.05 * (taper and precessing)
    assert errors["Omega"] < 0.01
    assert errors["zero"] < (8 if offset else 1)
    assert errors["lost"] < (700 if taper else 1e-6)
    assert noted(found, "no merger") == (cut == "end")
    assert not noted(found, "Warning")
