"""The command line: arguments in, text out. No command imports numba, LAL or sxs before it needs them."""

import logging
import sys
import warnings
from typing import Any

import click

from .._base.errors import NRCompressError, VerificationError
from .._version import __version__
from . import batches, checks, files, info, splines
from .output import EXIT_BAD_INPUT, EXIT_FAILED, EXIT_INTERRUPTED, print_error, print_warning

COMMANDS_BY_JOB = {
    "Convert and publish": (info.info, files.convert, files.hybridize, batches.catalog, batches.pack),
    "Make injections": (batches.select, batches.inject, batches.strain),
    "Validate": (checks.check, checks.validate, checks.compare, batches.mismatch),
    "Other": (files.demo, files.config, splines.spline, splines.study),
}
COMMANDS = [command for commands in COMMANDS_BY_JOB.values() for command in commands]


class _Group(click.Group):
    """The program `nrcompress`, whose subcommands are `COMMANDS`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        """The commands' names for the help, in the order of `COMMANDS`. click would sort them alphabetically."""
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the commands under the job that each is for."""
        width = max(len(name) for name in self.commands)
        with formatter.section("Commands"):
            formatter.dedent()
            for job, commands in COMMANDS_BY_JOB.items():
                with formatter.section(job):
                    formatter.write_dl([(f"{command.name:{width}}", command.short_help or "") for command in commands])
            formatter.indent()

    def invoke(self, ctx: click.Context) -> Any:
        """Run the chosen command. If it is interrupted, exit quietly."""
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            # click would print a message, and exit with the code of a failed check.
            sys.exit(EXIT_INTERRUPTED)


@click.group(cls=_Group, commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="nrcompress %(version)s", help="Show the version.")
def app() -> None:
    """Compress numerical-relativity waveforms into verified LAL injection files."""


def run() -> None:
    """Run the command in `sys.argv`. Exit codes: 0 done; 1 a check or part of a batch failed; 2 bad input or usage."""
    logging.getLogger("nrcompress").addHandler(logging.StreamHandler())
    warnings.showwarning = print_warning
    try:
        app(prog_name="nrcompress")
    except VerificationError as error:
        print_error(str(error))
        sys.exit(EXIT_FAILED)
    except NRCompressError as error:
        print_error(str(error))
        sys.exit(EXIT_BAD_INPUT)
    except MemoryError:
        print_error("there is not enough memory for this input")
        sys.exit(EXIT_BAD_INPUT)
