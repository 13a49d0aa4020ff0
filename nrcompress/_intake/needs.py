"""All that a source lacks, as one metadata file to fill in, so that it is not learnt one refusal at a time."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._readers.text_modes import index_in

_REQUIRED = {
    "mass_ratio": "m1 / m2",
    "spin1": "[x, y, z] of S1 / m1^2 at the reference time, in the frame of the modes",
    "spin2": "[x, y, z] of S2 / m2^2",
}
_UNITS = {
    "units": '"Msun" for t and r h in solar masses; "SI" for seconds, and h at a distance',
    "total_mass": "m1 + m2, in solar masses",
}
_OPTIONAL_LINES = (
    '# name = "my-run"',
    "# reference_time = 100.0   # in M; earlier samples are dropped",
    '# object1 = "NS"   # for a neutron star; the default is "BH"',
    '# object2 = "NS"',
    "# lambda1 = 500.0   # a neutron star's dimensionless tidal deformability",
    "# lambda2 = 500.0",
)
_MOST_TABLES = 100  # that a template lists


@dataclass(frozen=True)
class Needs:
    """What the metadata must give."""

    parameters: tuple[str, ...] = ()
    units: bool = False
    """Whether the modes cannot be in units of M."""
    tables: Sequence[Path] = ()
    """The text files that do not say what their columns are."""
    code_mass: bool = False
    """Whether a run's total mass in its own units is not known, and may be given."""

    @property
    def keys(self) -> list[str]:
        keys = list(self.parameters)
        if self.units:
            keys += _UNITS
        if self.tables:
            keys.append("tables")
        return keys

    def template(self, comments: Iterable[str] = ()) -> str:
        """A TOML file with a line to fill in for each need, below the `comments`."""
        lines = [f"# {comment}" for comment in comments]
        lines += [f"{name} =   # {_REQUIRED[name]}" for name in self.parameters]

        # Until its columns are known, a table may be in any units.
        if self.units or self.tables:
            mark = "" if self.units else "# "
            lines += [f"{mark}{name} =   # {meaning}" for name, meaning in _UNITS.items()]
            lines.append('# distance =   # in Mpc, for "SI"')
        elif self.code_mass:
            lines.append("# total_mass = 1.0   # m1 + m2 in the run's units")

        lines += _OPTIONAL_LINES
        for path in self.tables[:_MOST_TABLES]:
            lines += _table_lines(path)
        return "\n".join(lines)

    def request(self) -> str:
        """The end of a message whose subject is the source."""
        missing = ", ".join(self.keys)
        return f"does not give {missing}. Fill in this TOML file and pass it with --metadata:\n\n{self.template()}"


class NeedsError(InputError):
    """A refusal that asks for metadata."""

    needs = Needs()

    @classmethod
    def of(cls, needs: Needs, cause: str = "") -> "NeedsError":
        """`cause` is any sentences that go before the request."""
        subject = f"{cause} The source" if cause else "the source"
        error = cls(f"{subject} {needs.request()}")
        error.needs = needs
        return error


def missing_parameters(parameters: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(name for name in _REQUIRED if name not in parameters)


def _table_lines(path: Path) -> list[str]:
    """The entry of `[[tables]]` for one file."""
    index = index_in(path.name)
    modes = 'modes = "{},{}"'.format(*index) if index else 'modes =   # such as "2,2 2,1": the columns repeat for each'
    return [
        "",
        "[[tables]]",
        f"file = {json.dumps(path.name, ensure_ascii=False)}",
        'columns =   # such as ["time", "real", "imag"] or ["time", "amplitude", "phase"]',
        modes,
    ]
