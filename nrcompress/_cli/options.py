"""The flags that several commands share. One that is not given is None, so that a config or the default applies."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._settings.convert import ConvertSettings
from .._settings.detectors import NoiseSettings
from .._settings.options import Options
from .._settings.validate import BandSettings


def setting(kind: type[Options], name: str, text: str, *flags: str, **more: Any) -> Any:
    """A flag whose help shows the default of its setting."""
    default = getattr(kind(), name)
    shown = (
        ",".join(f"{item:g}" if isinstance(item, float) else item for item in default)
        if isinstance(default, tuple)
        else default
    )
    return Option(
        *flags, help=text + ("" if default in (None, False) else f"  [default: {shown}]"), show_default=False, **more
    )


def given(arguments: dict[str, Any]) -> dict[str, Any]:
    """A command's arguments, from its `locals()`, as those of the function that does the work."""
    return {name: value for name, value in arguments.items() if value is not None and name != "as_json"}


def read_ahead(source: str | None) -> None:
    """Let a spare core unpack the source while numba is imported, which saves a tenth of a conversion's time."""
    from .._readers.sxs.stream import unpack_ahead

    if source is not None:
        unpack_ahead(Path(source))


Source = Annotated[str, Argument(help="A simulation's folder or file, or a catalog name such as SXS:BBH:2598.")]
Output = Annotated[Path, Option("--output", "-o", help="The file to write.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Force = Annotated[bool | None, Option("--force", help="Replace files that exist.")]
Config = Annotated[Path | None, Option(help="A TOML file of settings. A flag beats it.")]
Plot = Annotated[Path | None, Option(help="Draw a plot in this .png, .pdf or .svg file.")]
Threads = Annotated[int | None, Option(help="Threads to use.  [default: all cores]")]

Metadata = Annotated[Path | None, Option(help="A TOML file that supplies or overrides the source's metadata.")]
Columns = Annotated[str | None, Option(help="The columns of text modes, as in time,amplitude,phase; - skips one.")]
AmplitudeScale = Annotated[float | None, Option(help="The factor from the source's amplitudes to r h / M.")]
TimeScale = Annotated[float | None, Option(help="The factor from the source's times to M.")]
Quantity = Annotated[str | None, Option(help="What tables hold: strain, news or psi4.  [default: told by the layout]")]
Radius = Annotated[float | None, Option(help="Psi4: take this sphere as it is, instead of going to infinity.")]
CutoffFrequency = Annotated[
    float | None, Option(help="Psi4: M omega of the cut-off for m = 2; others scale with m.  [default: from the run]")
]

Tol = Annotated[float | None, setting(ConvertSettings, "tol", "The largest error of any mode of r h / M.")]
MaxMismatch = Annotated[float | None, Option(help="In place of --tol: the mismatch that compression may cause.")]
MaxSnr = Annotated[
    float | None, Option(help="In place of --tol: the signal-to-noise ratio up to which it may not show.")
]
Model = Annotated[str | None, Option(help="Also judge by a LAL model at the file's parameters: auto, or its name.")]
Masses = Annotated[str | None, setting(BandSettings, "masses", "Total masses, with commas.")]
FLow = Annotated[float | None, setting(BandSettings, "f_low", "The lowest frequency, in Hz.")]
SampleRate = Annotated[float | None, setting(BandSettings, "sample_rate", "In Hz.")]
Report = Annotated[Path | None, Option(help="Write a self-contained HTML report.")]
Profile = Annotated[
    str | None, setting(ConvertSettings, "profile", "lal for injection, or archive for the paper's splines.")
]
Effort = Annotated[
    str | None, setting(ConvertSettings, "effort", "fast, normal or best: how long to look for fewer knots.")
]
Trim = Annotated[
    bool | None, Option("--trim/--no-trim", help="Replace ringdown noise with a smooth tail.  [default: archive only]")
]
Lmax = Annotated[int | None, Option(help="Keep the modes up to this l.")]
Modes = Annotated[str | None, Option(help='Keep only these modes, as in "2,2 2,-2".')]
ReferenceTime = Annotated[float | None, Option(help="Drop the samples before this time of the source, in M.")]
FlipSign = Annotated[bool | None, Option("--flip-sign/--no-flip-sign", help="Multiply the strain by -1.")]
CorrectCom = Annotated[
    bool | None, Option("--correct-com/--no-correct-com", help="Remove the drift of the centre of mass.")
]

Psd = Annotated[
    str | None,
    setting(
        NoiseSettings,
        "psd",
        "aLIGO, A+, AdV, KAGRA, ET, CE, a curve of LAL, or a file. For a network also own, or H1:A+,V1:AdV.",
    ),
]
PsdKind = Annotated[str | None, Option(help="What a noise curve's file holds: amplitude or power.")]
Detectors = Annotated[str | None, Option(help="Prefixes of LAL's detectors, with commas.  [default: H1,L1]")]
Where = Annotated[list[str] | None, Option(help="A range such as mass_ratio=1..3 or chi_p<0.1. May be repeated.")]
