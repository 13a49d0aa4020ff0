"""The orbit's series, in units of the total mass and in the inertial frame of the modes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self, get_args

import numpy as np

from .._base.arrays import Array, Floats, checked_samples
from .._spline.bspline import interpolate
from .binary import Binary

SeriesName = Literal[
    "mass1", "mass2", "spin1", "spin2", "position1", "position2", "LNhat", "Omega",
    "remnant-mass", "remnant-spin", "remnant-position",
]  # fmt: skip
"""The format's names."""
StoredName = SeriesName | Literal["nhat"]
"""A file also has the direction of the separation, for other readers than LAL."""


@dataclass(frozen=True, eq=False)
class Series:
    """A scalar, or a vector in the rows of `values`, against time."""

    t: Floats
    values: Floats

    @classmethod
    def checked(cls, what: str, t: Array, values: Array) -> "Series":
        return cls(*checked_samples(what, t, values, least=2))

    def quintic_at(self, t: Floats | float) -> Floats:
        return interpolate(self.t, self.values, t)[0]

    def with_slope(self, t: Floats) -> Floats:
        """The values at `t`, and their time derivatives."""
        return np.array(interpolate(self.t, self.values, t, derivatives=1))

    def cubic_at(self, t: Floats) -> Floats:
        """A vector at `t` from the cubic through the four nearest samples, which costs nothing for the others."""
        if len(self.t) < 4:
            return self.linear_at(t)
        first_rows = (np.searchsorted(self.t, t) - 2).clip(0, len(self.t) - 4)
        rows = first_rows[:, None] + np.arange(4)
        nodes = self.t[rows]

        # Lagrange's formula: the weight of node j is the product over k != j of (t - t_k) / (t_j - t_k).
        is_same_node = np.eye(4, dtype=bool)
        node_distances = np.where(is_same_node, 1, nodes[:, :, None] - nodes[:, None, :])
        factors = (t[:, None, None] - nodes[:, None, :]) / node_distances
        weights = np.where(is_same_node, 1, factors).prod(axis=2)
        return np.einsum("tk,tkx->tx", weights, self.values[rows])

    def linear_at(self, t: Floats) -> Floats:
        """A vector at `t` by linear interpolation: exact at the samples, and cheap."""
        return np.stack([np.interp(t, self.t, column) for column in self.values.T], axis=-1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Orbit(Mapping[SeriesName, Series]):
    """The series that a source has. It is also a mapping from the format's names to them."""

    mass1: Series | None = None
    spin1: Series | None = None
    position1: Series | None = None
    mass2: Series | None = None
    spin2: Series | None = None
    position2: Series | None = None
    lnhat: Series | None = None
    omega: Series | None = None
    remnant_mass: Series | None = None
    remnant_spin: Series | None = None
    remnant_position: Series | None = None

    @classmethod
    def named(cls, series: Mapping[SeriesName, Series]) -> Self:
        """From a mapping whose keys are the format's names."""
        return cls(**{_FIELDS[name]: series[name] for name in series})

    def __getitem__(self, name: SeriesName) -> Series:
        series = getattr(self, _FIELDS[name])
        if series is None:
            raise KeyError(name)
        return series

    def __iter__(self) -> Iterator[SeriesName]:
        return (name for name, attribute in _FIELDS.items() if getattr(self, attribute) is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @property
    def positions(self) -> tuple[Series, Series] | None:
        """Those of both bodies, or None unless it has both."""
        if self.position1 is None or self.position2 is None:
            return None
        return self.position1, self.position2

    @property
    def of_binary(self) -> dict[SeriesName, Series]:
        """All but the remnant's."""
        return {name: series for name, series in self.items() if name not in REMNANT}

    def mapped(self, change: Callable[[Series], Series], names: Iterable[SeriesName] | None = None) -> Self:
        """A copy with `change` applied to those of the named series that it has; by default, to all."""
        changed = {name: change(self[name]) for name in names or self if name in self}
        return self.named({**self, **changed})

    def relabelled(self) -> Self:
        return replace(
            self,
            mass1=self.mass2,
            mass2=self.mass1,
            spin1=self.spin2,
            spin2=self.spin1,
            position1=self.position2,
            position2=self.position1,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class CompleteOrbit(Orbit):
    """Every series that LAL reads. A prepared simulation has one."""

    mass1: Series = field()
    spin1: Series = field()
    position1: Series = field()
    mass2: Series = field()
    spin2: Series = field()
    position2: Series = field()
    lnhat: Series = field()
    omega: Series = field()

    def separation(self, t: Floats | float) -> Floats:
        """From body 2 to body 1."""
        return self.position1.quintic_at(t) - self.position2.quintic_at(t)

    def binary_at_start(self, binary: Binary) -> Binary:
        """`binary` with the time, spins and frame of the first samples."""
        return replace(
            binary,
            time=float(self.omega.t[0]),
            spin1=self.spin1.values[0],
            spin2=self.spin2.values[0],
            nhat=self.position1.values[0] - self.position2.values[0],
            lnhat=self.lnhat.values[0],
        )


_FIELDS: dict[SeriesName, str] = {name: name.lower().replace("-", "_") for name in get_args(SeriesName)}
POSITIONS: tuple[SeriesName, ...] = ("position1", "position2", "remnant-position")
REMNANT: tuple[SeriesName, ...] = ("remnant-mass", "remnant-spin", "remnant-position")
