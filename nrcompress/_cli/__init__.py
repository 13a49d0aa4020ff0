"""The command line: arguments in, text out. No command imports numba, LAL or sxs before it needs them."""

import logging
import signal
import sys
import warnings
from typing import Any

import click

from .._base.errors import NRCompressError, VerificationError
from .._version import __version__
from . import batches, checks, files, splines
from .output import complain, show_warning

COMMANDS = (
    *(files.demo, files.convert, files.hybridize, files.info, files.config),
    *(checks.check, checks.validate, checks.compare),
    *(batches.catalog, batches.select, batches.inject, batches.strain),
    *(splines.spline, splines.study),
)


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:  # which click would report in words, with the exit code of a failed check
            sys.exit(128 + signal.SIGINT)


@click.group(cls=_Group, commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="nrcompress %(version)s", help="Show the version.")
def app() -> None:
    """Compress numerical-relativity waveforms into verified LAL injection files."""


def run() -> None:
    """Exit codes: 0 done; 1 a check failed or part of a batch did; 2 bad input or usage."""
    logging.getLogger("nrcompress").addHandler(logging.StreamHandler())
    warnings.showwarning = show_warning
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
