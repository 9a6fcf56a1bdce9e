"""The tables of a case that describe the sea, and how the ship meets it."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias

from pydantic import model_validator

from outcross.errors import InputError
from outcross.runtime.checks import BadValue, Range, choice, refuse
from outcross.runtime.text import KNOT
from outcross.sea.foreign_spectra import foreign_spectra, is_foreign
from outcross.sea.spectra import HIGHEST_HS, PIERSON_MOSKOWITZ, Shape, Spectrum, jonswap_shape

from .distributions import Quantity, quantity, scaled
from .schema import Table, check, listed, lower_keys, number

MOST_COMPONENTS = 20_000
USUAL_GAMMA = 3.3

_Height: TypeAlias = Annotated[
    Quantity | None, check(quantity(Range(0, HIGHEST_HS, unit="m")), optional=True)
]
_Period: TypeAlias = Annotated[
    Quantity | None, check(quantity(Range(0.1, 100, unit="s")), optional=True)
]


class Condition(Table):
    """The sea state and how the ship meets it; 180° is head seas. Each may be a distribution.

    The period is `tz` or `tp`. A tabulated spectrum needs neither, nor `hs`; given, they scale it.
    `speed_kn` may take the place of `speed`, and becomes that.
    """

    hs: _Height = None
    tz: _Period = None
    tp: _Period = None
    heading_deg: Annotated[Quantity, check(quantity(Range(-1e6, 1e6)))]
    speed: Annotated[Quantity, check(quantity(Range(0, 100, unit="m/s")))]
    gm: Annotated[Quantity, check(quantity(Range(1e-4, 1000, unit="m")))]

    @model_validator(mode="before")
    @classmethod
    def _speed_in_knots(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or "speed_kn" not in (keys := lower_keys(given)):
            return given
        if "speed" in keys:
            raise BadValue("speed_kn", "is given beside speed; give one of them")
        keys["speed"] = speed_of(keys.pop("speed_kn"))
        return keys


def speed_of(knots: Any) -> Any:
    return scaled(quantity(Range(0, 190, unit="kn"))(knots, "speed_kn"), KNOT)


def _spectrum(given: Any) -> str | Spectrum:
    if isinstance(given, str):
        return choice(given, ("pierson-moskowitz", "jonswap"))
    if isinstance(given, Mapping) and not is_foreign(given):
        return Spectrum._checked(given, "read_spectra")
    try:
        spectra = foreign_spectra(given)[0] if is_foreign(given) else given
    except InputError as error:
        raise BadValue("", f"is wrong: {error}") from None
    if hasattr(spectra, "__len__") and len(spectra) and isinstance(spectra[0], Spectrum):
        if len(spectra) > 1:
            raise BadValue("", f"holds {len(spectra):,} spectra; choose one")
        spectra = spectra[0]
    return Spectrum._checked(spectra, "read_spectra")


class _System(Table):
    """What wind sea and swell both have."""

    spectrum: Annotated[str | Spectrum, check(_spectrum)] = "pierson-moskowitz"
    gamma: Annotated[float | None, number(Range(1, 20), optional=True)] = None
    spreading: Annotated[float | None, number(Range(0.5, 1000), optional=True)] = None

    @model_validator(mode="after")
    def _keys_fit_the_spectrum(self) -> Self:
        if self.gamma is not None and self.spectrum != "jonswap":
            raise BadValue("gamma", 'is given, but only spectrum = "jonswap" has one')
        if self.spreading is not None and self._has_directions():
            raise BadValue("spreading", "is given, but this spectrum has its own directions")
        return self

    def _has_directions(self) -> bool:
        return isinstance(self.spectrum, Spectrum) and self.spectrum.directions_deg is not None

    def _is_spread(self) -> bool:
        return self.spreading is not None or self._has_directions()

    def _shape(self) -> Shape:
        if isinstance(self.spectrum, Spectrum):
            return self.spectrum._shape
        return (
            jonswap_shape(self.gamma or USUAL_GAMMA)
            if self.spectrum == "jonswap"
            else PIERSON_MOSKOWITZ
        )

    def _check_scale(self, scale: "Condition | Swell", prefix: str) -> None:
        if scale.tz is not None and scale.tp is not None:
            raise BadValue(
                prefix + "tp", "is given beside tz; give one of them, and set the other to None"
            )
        if isinstance(self.spectrum, str) and scale.hs is None:
            raise BadValue(prefix + "hs", "is missing")
        if isinstance(self.spectrum, str) and scale.tz is None and scale.tp is None:
            raise BadValue(prefix + "tz", "is missing; give tz or tp")


class Swell(_System):
    """A second system of waves, which meets the ship at her heading plus `offset_deg`."""

    hs: _Height = None
    tz: _Period = None
    tp: _Period = None
    offset_deg: Annotated[float, number(Range(-360, 360))]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._check_scale(self, "")
        return self


def _band(given: Any) -> tuple[float, float]:
    low, high = listed(Range(0, 1000, unit="rad/s").number, 2, 2)(given)
    if high < low + 1e-6:
        raise refuse("", [low, high], "a lower and then a higher frequency")
    return low, high


class Waves(_System):
    """The spectrum, and its `components` in equal parts of the band `omega`, in rad/s.

    `spectrum` is `"pierson-moskowitz"`, `"jonswap"` with its `gamma`, or a `Spectrum`. `spreading` is
    the s of cos^(2s)(θ/2); without it the crests are long.
    """

    components: Annotated[int | None, check(Range(1, MOST_COMPONENTS).whole, optional=True)] = None
    omega: Annotated[tuple[float, float] | None, check(_band, optional=True)] = None
    swell: Swell | None = None

    @model_validator(mode="after")
    def _enough_components(self) -> Self:
        if self.swell and self.components == 1:
            raise refuse("components", 1, "at least 2, one for the swell")
        return self

    def _systems(self) -> list[_System]:
        return [self, self.swell] if self.swell else [self]
