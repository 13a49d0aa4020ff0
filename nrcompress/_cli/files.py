"""Commands that write one injection file, and the command that prints their config files."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _api
from .._report.extraction import extraction_rows
from .._settings.convert import ConvertSettings
from .._settings.hybridize import HybridSettings
from .._settings.template import NAMES
from . import options
from .checks import validation_lines
from .command import Argument, Flag, command, flags_of
from .output import OVERALL_SIGN_TEXTS, bullets, exit_with_verdict, progress, show, table

if TYPE_CHECKING:
    from .._pipeline.result import Conversion

_RESIDUALS_SHOWN = 12  # modes, in the summary of a hybrid


@command(options.output("The folder to write in.  [default: nrcompress-demo]", required=False), options.FORCE)
def demo(output: Path = Path("nrcompress-demo"), force: bool = False, as_json: bool = False) -> None:
    """Convert and validate a precessing binary from a LAL model. It needs no data.

    It also writes the sources that the manual's tutorials start from.
    """
    with progress():
        from .._demo.run import run_demo

        result = run_demo(output, force=force)
    source_paths = ", ".join(str(path) for path in result.sources)
    lines = [
        *_conversion_lines(result.conversion),
        result.read_back,
        *validation_lines(result.validation, with_notes=False),
        f"Sources for the tutorials: {source_paths}",
    ]
    show(result, lines, as_json)
    exit_with_verdict(result.validation.passed)


@command(options.SOURCE, options.output(), *flags_of(ConvertSettings), options.CONFIG)
def convert(source: str, as_json: bool = False, **arguments: Any) -> None:
    """Compress a simulation into a verified injection file."""
    options.read_ahead(source)
    with progress():
        result = _api.convert(source, **arguments)
    show(result, _conversion_lines(result), as_json)


def _conversion_lines(result: "Conversion") -> list[str]:
    """The summary of a conversion: a headline, a table of the file's size and errors, and the notes."""
    kind_counts = Counter(mode["kind"] for mode in result.modes.values())
    # A run without a bound orbit has the sign 0, and no start frequency to give a lowest mass.
    lowest_mass = f"{result.lowest_mass:.1f} solar masses from 20 Hz" if result.sign else "none"
    rows = {
        "knots": f"{result.knots:,} in {len(result.modes)} modes",
        "size": f"{result.bytes / 1e6:.3f} MB",
        "worst error": (
            f"{result.worst_error:.2e} at the samples, {result.worst_error_between:.2e} "
            f"between (tolerance {result.tol:g})"
        ),
        "stored as": ", ".join(f"{count} {kind}" for kind, count in kind_counts.most_common()),
        "overall sign": OVERALL_SIGN_TEXTS[result.sign],
        "lowest mass": lowest_mass,
    }
    if result.total_error:
        rows["total error"] = f"{result.total_error:.2e}, including the source file's error"
    if result.extraction:
        rows |= extraction_rows(result.extraction)
    if result.profile == "archive":
        for name, mode in result.modes.items():
            rows[f"({name})"] = _archive_mode_text(mode)
    return [
        f"Wrote and verified {result.file}: {result.name}, {result.profile} profile",
        *table(rows),
        *bullets(result.notes),
    ]


def _archive_mode_text(mode: Mapping[str, Any]) -> str:
    """One entry of `Conversion.modes` in words. It needs the degrees and compression that the archive profile has."""
    return f"{mode['kind']}, degrees {mode['degrees']}, {mode['knots']} points, compression {mode['compression']:g}"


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
    if no_plot:
        plot = None
    elif plot is None:
        plot = output.parent / f"{output.stem}.png"

    options.read_ahead(source)
    with progress():
        result = _api.hybridize(source, output, plot=plot, **arguments)

    rows = _hybrid_rows(result)
    if plot is not None:
        rows["plot"] = str(plot)
    show(result, _conversion_lines(result) + table(rows), as_json)


def _hybrid_rows(result: "Conversion") -> dict[str, str]:
    """The rows that a hybrid adds to the summary of a conversion: its window, its residuals and its error bar."""
    hybrid = result.hybrid
    assert hybrid is not None
    window_start, window_end = hybrid["window"]
    rows = {
        "window": f"{window_start:.1f} to {window_end:.1f} M",
        "residuals": _residuals_text(hybrid, result.modes),
    }

    # The error bar has a row for each alternative hybrid. Only the first has a label; the others need keys that are
    # distinct but print as blank.
    for position, alternative in enumerate(hybrid.get("alternatives") or []):
        label = "error bar" if position == 0 else " " * position
        rows[label] = (
            f"{alternative['phase']:.2g} rad in (2,2), mismatch {alternative['mismatch']:.1e} of (2,2) "
            f"and {alternative['strain_mismatch']:.1e} of all, with {alternative['choice']}"
        )
    return rows


def _residuals_text(hybrid: Mapping[str, Any], stored_modes: Mapping[str, Mapping[str, Any]]) -> str:
    """The relative differences between inspiral and simulation in the window, for the first few modes with m >= 0.

    Modes that are only noise in the window are left out, as are those that the file lacks or stores as zero.
    """
    entries = []
    for name, residual in hybrid["residuals"].items():
        has_negative_m = "-" in name  # the name is "l,m"
        is_noise_in_window = name in hybrid["switched_on"]
        is_absent_or_zero = name not in stored_modes or stored_modes[name]["kind"] == "zero"
        if not (has_negative_m or is_noise_in_window or is_absent_or_zero):
            entries.append(f"({name}) {residual:.1e}")
    return ", ".join(entries[:_RESIDUALS_SHOWN])


@command(Argument("name", ", ".join(NAMES) + ".", str))
def config(name: str, as_json: bool = False) -> None:
    """Print a file of settings or metadata, to save and edit."""
    text = _api.config(name)
    show({"text": text}, text.splitlines(), as_json)
