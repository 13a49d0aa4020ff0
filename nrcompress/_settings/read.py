"""The options of `read`, which every command with a source has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from .._base.parsers import choice, integer, number, positive, several, text
from .._io.files import PathLike
from .metadata import metadata
from .options import Options, Subject, option


def threads_option() -> Any:
    """A new field for the setting `threads`, which several commands have."""
    return option(
        None,
        integer(1),
        Subject.RUNNING,
        "Threads to use; no result depends on it.",
        default_in_words="all cores",
        example=2,
    )


@dataclass(frozen=True)
class ReadSettings(Options):
    metadata: Mapping[str, Any] | None = option(
        None,
        metadata,
        Subject.READING,
        "A TOML file, or the metadata file of SXS or RIT, that supplies or overrides the source's.",
        example="metadata.toml",
        flag_type=Path,
    )
    columns: tuple[str, ...] | None = option(
        None,
        several(text),
        Subject.READING,
        "The columns of text modes, as in time,amplitude,phase; - skips one.",
        example=["time", "amplitude", "phase"],
    )
    amplitude_scale: float = option(
        1.0, positive, Subject.READING, "The factor from the source's amplitudes to r h / M."
    )
    time_scale: float = option(1.0, positive, Subject.READING, "The factor from the source's times to M.")
    quantity: str | None = option(
        None,
        choice("strain", "news", "psi4"),
        Subject.EXTRACTION,
        "What tables hold: strain, news or psi4.",
        default_in_words="detected from the layout",
        example="psi4",
    )
    radius: float | None = option(
        None,
        positive,
        Subject.EXTRACTION,
        "Use this extraction radius, in the run's units, without extrapolation.",
        default_in_words="extrapolate to infinity",
        example=100.0,
    )
    cutoff_frequency: float | None = option(
        None,
        number(1e-5, 2),
        Subject.EXTRACTION,
        "M omega of the integration's cut-off for m = 2; it scales with m.",
        default_in_words="from the run",
        example=0.02,
    )
    threads: int | None = threads_option()

    def wants(self, index: tuple[int, int]) -> bool:
        """Whether the mode (l, m), or its opposite, is to be kept. A fault in any other mode does not stop the work.

        Reading alone keeps all modes. `ConvertSettings` overrides this.
        """
        return True

    @property
    def wants_psi4(self) -> bool:
        """Whether the user asks for Psi4: by `quantity`, or without that by a setting of the extraction."""
        if self.quantity is not None:
            return self.quantity == "psi4"
        return bool(self.radius or self.cutoff_frequency)


class ReadKeywords(TypedDict, total=False):
    metadata: Mapping[str, Any] | PathLike | None
    columns: str | Iterable[str] | None
    amplitude_scale: float | None
    time_scale: float | None
    quantity: str | None
    radius: float | None
    cutoff_frequency: float | None
    threads: int | None
