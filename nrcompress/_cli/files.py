"""Commands that write or describe one file."""

import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _api
from .._base.notes import stored_notes
from .._report.extraction import extraction_rows
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._settings.template import NAMES
from . import options
from .checks import validation_lines
from .command import Argument, Flag, command, flags_of
from .output import bullets, progress, show, table

if TYPE_CHECKING:
    from .._pipeline.convert import Conversion

_SIGNS = {
    1: "+1, as in LAL's models",
    -1: "-1 times LAL's models, as in current SXS files (--flip-sign changes it)",
    0: "unknown",
}


@command(options.output("The folder to write in.  [default: nrcompress-demo]", required=False), options.FORCE)
def demo(output: Path = Path("nrcompress-demo"), force: bool = False, as_json: bool = False) -> None:
    """Convert and validate a precessing binary from a LAL model. It needs no data.

    It also writes the sources that the manual's tutorials start from.
    """
    with progress():
        from .._demo.run import run_demo

        result = run_demo(output, force=force)
    show(
        result,
        [
            *conversion_lines(result.conversion),
            result.read_back,
            *validation_lines(result.validation, notes=False),
            f"Sources for the tutorials: {', '.join(map(str, result.sources))}",
        ],
        as_json,
    )
    sys.exit(not result.validation.passed)


@command(options.SOURCE, options.output(), *flags_of(ConvertSettings), options.CONFIG)
def convert(source: str, as_json: bool = False, **arguments: Any) -> None:
    """Compress a simulation into a verified injection file."""
    options.read_ahead(source)
    with progress():
        result = _api.convert(source, **arguments)
    show(result, conversion_lines(result), as_json)


@command(
    options.SOURCE,
    options.output(),
    *flags_of(HybridSettings, ConvertSettings),
    Flag("--plot", Path, "The plot of the hybridization window.  [default: the output's name with .png]"),
    Flag("--no-plot", bool, "Draw no plot."),
    options.CONFIG,
)
def hybridize(
    source: str, output: Path, plot: Path | None = None, no_plot: bool = False, as_json: bool = False, **arguments: Any
) -> None:
    """Attach a model's inspiral, and write the hybrid."""
    plot = None if no_plot else plot or output.parent / f"{output.stem}.png"
    options.read_ahead(source)
    with progress():
        result = _api.hybridize(source, output, plot=plot, **arguments)
    assert result.hybrid is not None
    residuals = [
        f"({name}) {value:.1e}"
        for name, value in result.hybrid["residuals"].items()
        if name not in result.hybrid["switched_on"]
        and "-" not in name
        and result.modes.get(name, {}).get("kind", "zero") != "zero"
    ]
    rows = {"window": "{:.1f} to {:.1f} M".format(*result.hybrid["window"]), "residuals": ", ".join(residuals[:12])}
    for number, other in enumerate(result.hybrid["alternatives"]):
        text = (
            "{phase:.2g} rad in (2,2), mismatch {mismatch:.1e} of (2,2) and {strain_mismatch:.1e} of all, with {choice}"
        )
        rows[" " * number or "error bar"] = text.format(**other)
    show(
        result,
        [*conversion_lines(result), *table(rows | ({} if no_plot else {"plot": str(plot)}))],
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
    if result.total_error:
        rows["total error"] = f"{result.total_error:.2e}, with that of the source file"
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


@command(Argument("name", ", ".join(NAMES) + ".", str))
def config(name: str, as_json: bool = False) -> None:
    """Print a file of settings or metadata, to save and edit."""
    text = _api.config(name)
    show({"text": text}, text.splitlines(), as_json)


@command(options.FILE)
def info(file: Path, as_json: bool = False) -> None:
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
        if record.total_error:
            rows["total error"] = f"{record.total_error:.2e}, with that of the source file"
        rows["overall sign"] = _SIGNS[record.sign.file if record.sign else 0]
        rows["written by"] = (
            f"nrcompress {record.version} from {', '.join(list(record.sources)[:4]) or 'data in memory'}"
        )
    return [
        f"{result['file']}: {attributes.get('name', 'unnamed')}",
        *table(rows),
        *bullets(stored_notes(record.notes, record.note_codes) if record else []),
    ]
