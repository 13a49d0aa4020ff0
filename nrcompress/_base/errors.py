"""The exceptions and the warning that nrcompress raises."""


class NRCompressError(Exception):
    """Base of every error that nrcompress raises on purpose."""


class InputError(NRCompressError, ValueError):
    """A source, setting or destination cannot be used. The command exits with 2."""


class VerificationError(NRCompressError):
    """A result failed its own check and was discarded. The command exits with 1."""


class CompressionWarning(UserWarning):
    """The data met the tolerance but hardly compressed."""
