"""Hybrids against the inspiral that was cut off."""

from pathlib import Path

from .measure import COMMAND, process
from .runs import DATA, PRECESSING


def hybrids(work: Path) -> None:
    import nrcompress
    from tests.cut_runs import cut_and_rebuilt, errors_of

    sources = {
        "sxs/SXS_BBH_2325v3.0": None,
        "sxs/SXS_BBH_2598/Lev3": None,
        "lvcnr/q1.2_base_96.h5": None,
        "text/precessing_q2": PRECESSING,
    }
    for name, metadata in sources.items():
        source = nrcompress.read(DATA / name, metadata=metadata)
        for keep in (4000, 2500) if name.startswith("sxs") else (0.5,):
            for approximant in ("SEOBNRv4HM_PA", "IMRPhenomTHM", "SpinTaylorT4", "SpinTaylorT1"):
                errors = errors_of(*cut_and_rebuilt(source, keep, approximant))
                print(f"{name}, keeping {keep}, {approximant}: " + ", ".join(f"{k} {v:.2g}" for k, v in errors.items()))
    (work / "stars.toml").write_text(
        "mass_ratio = 1\nspin1 = [0, 0, 0]\nspin2 = [0, 0, 0]\nlambda1 = 500\nlambda2 = 500"
    )
    flags = ("--metadata", work / "stars.toml", "--total-mass", 2.728, "--f-start", 20)
    figures = process(*COMMAND, "hybridize", DATA / "psi4/MySim_THC_135135", "-o", work / "stars.h5", *flags)
    print("A tidal hybrid from 20 Hz at 2.728 solar masses: {:.1f} s, {:.0f} MB".format(*figures))
