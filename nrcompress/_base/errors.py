"""The exceptions and warnings that nrcompress raises."""


class NRCompressError(Exception):
    """Base of every error that nrcompress raises on purpose."""


class InputError(NRCompressError, ValueError):
    """A source, setting or destination cannot be used. The command exits with 2."""


class NoOrbitError(InputError):
    """A source is valid, but has no orbit for LAL to take a frequency from."""


class StandInError(InputError):
    """A file only stands in for data that were never fetched: a broken link, a pointer, or a server's web page."""


class UnknownColumnsError(InputError):
    """Text tables do not say what their columns are, or which modes they hold."""


class UnitsError(InputError):
    """The modes cannot be r h / M against time in M."""


class VerificationError(NRCompressError):
    """A result failed its own check and was discarded. The command exits with 1."""


class NRCompressWarning(UserWarning):
    """Something about a result may be wrong."""

    code: str = ""
    """What kind of warning it is, as for a note."""
    in_result: bool = False
    """Whether it is also among the result's `notes`."""


class CompressionWarning(NRCompressWarning):
    """The data met the tolerance but hardly compressed."""
