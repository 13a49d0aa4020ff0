"""Commands that write or describe one file."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from .. import _api
from .._report.extraction import extraction_rows
from .._settings.hybridize import APPROXIMANTS, HybridSettings
from . import options as flag
from .checks import validation_lines
from .options import given, read_ahead, setting
from .output import bullets, progress, show, table

if TYPE_CHECKING:
    from .._pipeline.convert import Conversion

_SIGNS = {
    1: "+1, as in LAL's models",
    -1: "-1 times LAL's models, as in current SXS files (--flip-sign changes it)",
    0: "unknown",
}


def demo(
    output: Annotated[Path, Option("--output", "-o", help="The folder to write in.")] = Path("nrcompress-demo"),
    force: flag.Force = None,
    as_json: flag.Json = False,
) -> None:
    """Convert and validate a precessing binary from a LAL model. It needs no data."""
    with progress():
        from .._demo import run_demo

        result = run_demo(output, force=bool(force))
    show(
        result,
        [*conversion_lines(result.conversion), result.read_back, *validation_lines(result.validation, notes=False)],
        as_json,
    )
    raise typer.Exit(not result.validation.passed)


def convert(
    source: flag.Source,
    output: flag.Output,
    tol: flag.Tol = None,
    max_mismatch: flag.MaxMismatch = None,
    max_snr: flag.MaxSnr = None,
    profile: flag.Profile = None,
    effort: flag.Effort = None,
    trim: flag.Trim = None,
    lmax: flag.Lmax = None,
    modes: flag.Modes = None,
    reference_time: flag.ReferenceTime = None,
    flip_sign: flag.FlipSign = None,
    correct_com: flag.CorrectCom = None,
    degree: Annotated[str | None, Option(help="Archive profile: 1 to 5, or best.  [default: 5]")] = None,
    relative: Annotated[
        bool | None, Option("--relative/--absolute", help="Archive profile: the kind of tolerance.")
    ] = None,
    metadata: flag.Metadata = None,
    quantity: flag.Quantity = None,
    radius: flag.Radius = None,
    cutoff_frequency: flag.CutoffFrequency = None,
    columns: flag.Columns = None,
    amplitude_scale: flag.AmplitudeScale = None,
    time_scale: flag.TimeScale = None,
    config: flag.Config = None,
    threads: flag.Threads = None,
    force: flag.Force = None,
    as_json: flag.Json = False,
) -> None:
    """Compress a simulation into a verified injection file."""
    arguments = given(locals())
    read_ahead(source)
    with progress():
        result = _api.convert(**arguments)
    show(result, conversion_lines(result), as_json)


def hybridize(
    source: flag.Source,
    output: flag.Output,
    total_mass: Annotated[float | None, Option(help="The lowest total mass to serve, in solar masses.")] = None,
    f_start: Annotated[float | None, Option(help="The (2,2) frequency to start from at that mass, in Hz.")] = None,
    approximant: Annotated[
        str | None, setting(HybridSettings, "approximant", f"auto, {', '.join(APPROXIMANTS)}.")
    ] = None,
    window: Annotated[str | None, Option(help="START,END of the blend, in M from the peak.")] = None,
    max_eccentricity: Annotated[
        float | None, setting(HybridSettings, "max_eccentricity", "Refuse a run above this.")
    ] = None,
    plot: Annotated[Path | None, Option(help="The plot of the joint.  [default: the output's name with .png]")] = None,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw no plot.")] = False,
    tol: flag.Tol = None,
    max_mismatch: flag.MaxMismatch = None,
    max_snr: flag.MaxSnr = None,
    profile: flag.Profile = None,
    effort: flag.Effort = None,
    trim: flag.Trim = None,
    lmax: flag.Lmax = None,
    modes: flag.Modes = None,
    reference_time: flag.ReferenceTime = None,
    flip_sign: flag.FlipSign = None,
    correct_com: flag.CorrectCom = None,
    metadata: flag.Metadata = None,
    quantity: flag.Quantity = None,
    radius: flag.Radius = None,
    cutoff_frequency: flag.CutoffFrequency = None,
    columns: flag.Columns = None,
    amplitude_scale: flag.AmplitudeScale = None,
    time_scale: flag.TimeScale = None,
    config: flag.Config = None,
    threads: flag.Threads = None,
    force: flag.Force = None,
    as_json: flag.Json = False,
) -> None:
    """Attach a model's inspiral, and write the hybrid."""
    arguments = given(locals())
    arguments["plot"] = None if arguments.pop("no_plot") else plot or output.parent / f"{output.stem}.png"
    read_ahead(source)
    with progress():
        result = _api.hybridize(**arguments)
    assert result.hybrid is not None
    residuals = [
        f"({name}) {value:.1e}"
        for name, value in result.hybrid["residuals"].items()
        if name not in result.hybrid["switched_on"]
        and "-" not in name
        and result.modes.get(name, {}).get("kind", "zero") != "zero"
    ]
    rows = {"window": "{:.1f} to {:.1f} M".format(*result.hybrid["window"]), "residuals": ", ".join(residuals[:12])}
    for name, other in zip(("error bar", " " * 9), result.hybrid["alternatives"], strict=False):
        rows[name] = "{phase:.2g} rad in (2,2), a mismatch of {mismatch:.1e}, with {choice}".format(**other)
    show(
        result,
        [*conversion_lines(result), *table(rows | ({} if no_plot else {"plot": str(arguments["plot"])}))],
        as_json,
    )


def conversion_lines(result: "Conversion") -> list[str]:
    kinds = Counter(mode["kind"] for mode in result.modes.values())
    rows = {
        "knots": f"{result.knots:,} in {len(result.modes)} modes",
        "size": f"{result.bytes / 1e6:.3f} MB",
        "worst error": (
            f"{result.worst_error:.2e} at the samples, {result.worst_error_between:.2e} "
            f"between (tolerance {result.tol:g})"
        ),
        "choices": ", ".join(f"{count} {kind}" for kind, count in kinds.most_common()),
        "overall sign": _SIGNS[result.sign],
        "lowest mass": f"{result.lowest_mass:.1f} solar masses from 20 Hz" if result.sign else "none",
    }
    if result.extraction:
        rows |= extraction_rows(result.extraction)
    if result.profile == "archive":
        rows |= {
            f"({name})": "{kind}, degrees {degrees}, {knots} points, compression {compression:g}".format(**mode)
            for name, mode in result.modes.items()
        }
    return [
        f"Wrote and verified {result.file}: {result.name}, {result.profile} profile",
        *table(rows),
        *bullets(result.notes),
    ]


def info(
    file: Annotated[Path, Argument(help="An injection file or an archive file.")], as_json: flag.Json = False
) -> None:
    """Describe a file: its binary, its size and how it was made."""
    from .._storage.describe import describe

    result = describe(file)
    show(result, _info_lines(result), as_json)


def _info_lines(result: dict[str, Any]) -> list[str]:
    from .._storage.describe import typed_record
    from .._storage.schema import real, vector

    attributes, record = result["attributes"], typed_record(result["record"])

    def numbers(*names: str) -> str:
        return ", ".join(
            "unknown" if (value := real(attributes, name)) in (None, -1) else f"{value:.6g}" for name in names
        )

    rows = {
        "profile": f"{result['profile']}, Format {attributes.get('Format', 'unknown')}",
        "type": attributes.get("simulation-type", "unknown"),
        "masses": numbers("mass1", "mass2"),
        "eta": numbers("eta"),
        **{
            n: "unknown" if (v := vector(attributes, n)) is None else str((v.round(4) + 0.0).tolist())
            for n in ("spin1", "spin2")
        },
        "eccentricity": numbers("eccentricity"),
        "span": "{:.1f} to {:.1f} M".format(*result["span"]),
        "knots": f"{result['knots']:,} in {result['mode_count']} modes",
        "size": f"{result['bytes'] / 1e6:.3f} MB",
    }
    if result["lowest_mass_from_20_hz"] is not None:
        rows["lowest mass"] = f"{result['lowest_mass_from_20_hz']:.4g} solar masses from 20 Hz"
    if record:
        worst = max(mode.error or 0 for mode in record.modes.values())
        rows["worst error"] = f"{worst:.2e} (tolerance {record.tol:g})"
        rows["overall sign"] = _SIGNS[record.sign.file if record.sign else 0]
        rows["written by"] = (
            f"nrcompress {record.version} from {', '.join(list(record.sources)[:4]) or 'data in memory'}"
        )
    return [
        f"{result['file']}: {attributes.get('name', 'unnamed')}",
        *table(rows),
        *bullets(record.notes if record else []),
    ]
