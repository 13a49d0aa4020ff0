"""The command line: arguments in, text out. No command imports numba, LAL or sxs before it needs them."""

import logging
import signal
import sys
import warnings

import typer

from .._base.errors import NRCompressError, VerificationError
from .._version import __version__
from . import batches, checks, files, splines
from .help import GroupedCommand
from .output import complain

app = typer.Typer(
    help="Compress numerical-relativity waveforms into verified LAL injection files.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    files.demo,
    files.convert,
    files.hybridize,
    files.info,
    checks.check,
    checks.validate,
    checks.compare,
    batches.catalog,
    batches.select,
    batches.inject,
    batches.strain,
    splines.spline,
    splines.study,
):
    app.command(cls=GroupedCommand, short_help=(_command.__doc__ or "").partition("\n")[0])(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"nrcompress {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    pass


def run() -> None:
    """Exit codes: 0 done; 1 a check failed or part of a batch did; 2 bad input or usage."""
    logging.getLogger("nrcompress").addHandler(logging.StreamHandler())
    warnings.showwarning = lambda message, *place: print(f"Warning: {message}.", file=sys.stderr)
    # A batch system stops a job with SIGTERM. Leaving by an exception removes temporary files.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        app(prog_name="nrcompress")
    except NRCompressError as error:
        complain(str(error))
        sys.exit(1 if isinstance(error, VerificationError) else 2)
    except MemoryError:
        complain("there is not enough memory for this input")
        sys.exit(2)
