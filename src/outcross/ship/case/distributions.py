"""The distributions that an uncertain parameter may have."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self, TypeAlias, TypeVar

from pydantic import model_validator

from outcross.runtime.checks import BadValue, Range, refuse
from outcross_kernels import layout

from .schema import Table, number, one_of, word

T = TypeVar("T", bound=Table)

_VALUES = Range(-1e9, 1e9)
_Value: TypeAlias = Annotated[float, number(_VALUES)]
_Optional: TypeAlias = Annotated[float | None, number(_VALUES, optional=True)]
_Spread: TypeAlias = Annotated[float | None, number(Range(0, 1e9), optional=True)]
_Positive: TypeAlias = Annotated[float | None, number(Range(0, 1e9, above=True), optional=True)]

# A normal distribution without `lower` is cut at a physical bound if no more than this lies beyond.
_NEGLIGIBLE = 0.01
_EMPTY = 1e-6

MEASURES = ("mean", "std", "lower", "upper", "scale")  # a distribution's keys that have its unit

Law: TypeAlias = tuple[float, ...]  # a distribution as the kernels take it
_WHOLE = (-math.inf, math.inf, 0.0, 1.0, 0.0)


def _deviation(mean: float, cov: float | None, std: float | None) -> float:
    if cov is None:
        if std is None:
            raise BadValue("cov", "is missing; give cov or std")
        return std
    if std is not None:
        raise BadValue("cov", "is given beside std; give one of them")
    if mean == 0 and cov > 0:
        raise BadValue("cov", "says nothing about a mean of 0; give std")
    return abs(mean) * cov


def _normal_mass(low: float, high: float) -> float:
    low, high = (-high, -low) if low > 0 else (low, high)
    return 0.5 * (math.erfc(-high / math.sqrt(2)) - math.erfc(-low / math.sqrt(2)))


def _shifted(distribution: T, by: float, **spread: float | None) -> T:
    places = {key: getattr(distribution, key, None) for key in ("mean", "lower", "upper")}
    moved = {key: value + by for key, value in places.items() if value is not None}
    return distribution.model_copy(update=moved | spread)


class Lognormal(Table):
    """`lower` plus a lognormal variable. The whole has `mean`, and `std` or `cov` · `mean`."""

    distribution: Annotated[str, word("lognormal")] = "lognormal"
    mean: _Value
    cov: _Spread = None
    std: _Spread = None
    lower: _Value = 0.0

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.mean <= self.lower:
            raise refuse("mean", self.mean, f"above lower, which is {self.lower:g}")
        self._spread()
        return self

    def _mean(self) -> float:
        return self.mean

    def _spread(self) -> float:
        return _deviation(self.mean, self.cov, self.std)

    def _law(self) -> Law:
        variance = math.log1p((self._spread() / (self.mean - self.lower)) ** 2)
        median = (self.mean - self.lower) * math.exp(-0.5 * variance)
        return (layout.LOGNORMAL, self.lower, median, math.sqrt(variance), *_WHOLE)

    def _shifted(self, by: float) -> Self:
        return _shifted(self, by, cov=None, std=self._spread())


class Normal(Table):
    """A normal parent with `mean`, and `std` or `cov` · |`mean`|, truncated to the bounds given."""

    distribution: Annotated[str, word("normal")] = "normal"
    mean: _Value
    cov: _Spread = None
    std: _Spread = None
    lower: _Optional = None
    upper: _Optional = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        low, high = self._bounds()
        if low >= high:
            raise refuse("upper", high, f"above lower, which is {low:g}")
        if _normal_mass(*self._standard_bounds()) < _EMPTY:
            key, bound = ("lower", low) if low > self.mean else ("upper", high)
            raise BadValue(
                key, f"is {bound:g}, which leaves the distribution about {self.mean:g} empty"
            )
        return self

    def _bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.lower is None else self.lower,
            math.inf if self.upper is None else self.upper,
        )

    def _standard_bounds(self) -> tuple[float, float]:
        (low, high), spread = self._bounds(), max(self._spread(), 1e-100)
        return (low - self.mean) / spread, (high - self.mean) / spread

    def _mean(self) -> float:
        low, high = self._standard_bounds()
        shift = (math.exp(-0.5 * low * low) - math.exp(-0.5 * high * high)) / math.sqrt(math.tau)
        return self.mean + self._spread() * shift / _normal_mass(low, high)

    def _spread(self) -> float:
        return _deviation(self.mean, self.cov, self.std)

    def _law(self) -> Law:
        low, high = self._standard_bounds()
        chances = map(_normal_mass, (-math.inf, low, high), (low, high, math.inf))
        return (layout.NORMAL, self.mean, self._spread(), 0.0, low, high, *chances)

    def _shifted(self, by: float) -> Self:
        return _shifted(self, by, cov=None, std=self._spread())


class Uniform(Table):
    """Evenly spread from `lower` to `upper`."""

    distribution: Annotated[str, word("uniform")] = "uniform"
    lower: _Value
    upper: _Value

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.lower >= self.upper:
            raise refuse("upper", self.upper, f"above lower, which is {self.lower:g}")
        return self

    def _mean(self) -> float:
        return 0.5 * (self.lower + self.upper)

    def _spread(self) -> float:
        return (self.upper - self.lower) / math.sqrt(12)

    def _law(self) -> Law:
        return (layout.UNIFORM, self.lower, self.upper - self.lower, 0.0, *_WHOLE)

    def _shifted(self, by: float) -> Self:
        return _shifted(self, by)


class Weibull(Table):
    """`lower` plus a Weibull variable: give `shape` and `scale`, or `mean` and `cov` or `std`."""

    distribution: Annotated[str, word("weibull")] = "weibull"
    shape: Annotated[float | None, number(Range(0.2, 1e4), optional=True)] = None
    scale: _Positive = None
    mean: _Optional = None
    cov: _Positive = None
    std: _Positive = None
    lower: _Value = 0.0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._shape_and_scale()
        return self

    def _shape_and_scale(self) -> tuple[float, float]:
        forms = "give shape and scale, or mean and cov"
        if self.mean is None:
            if self.shape is None or self.scale is None:
                raise BadValue("shape" if self.shape is None else "scale", f"is missing; {forms}")
            if self.cov or self.std:
                raise BadValue("cov" if self.cov else "std", f"is given beside shape; {forms}")
            return self.shape, self.scale
        if self.shape or self.scale:
            raise BadValue("mean", f"is given beside shape or scale; {forms}")
        if self.mean <= self.lower:
            raise refuse("mean", self.mean, f"above lower, which is {self.lower:g}")
        excess = self.mean - self.lower
        cov, (low, high) = _deviation(self.mean, self.cov, self.std) / excess, (0.2, 1e4)
        if not _weibull_cov(high) < cov < _weibull_cov(low):
            raise BadValue(
                "cov" if self.cov else "std", f"needs a shape outside {low} to {high:,g}"
            )
        while high > low * (1 + 1e-13):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if _weibull_cov(middle) > cov else (low, middle)
        return low, excess / math.gamma(1 + 1 / low)

    def _mean(self) -> float:
        shape, scale = self._shape_and_scale()
        return self.lower + scale * math.gamma(1 + 1 / shape)

    def _spread(self) -> float:
        return (self._mean() - self.lower) * _weibull_cov(self._shape_and_scale()[0])

    def _law(self) -> Law:
        shape, scale = self._shape_and_scale()
        return (layout.WEIBULL, self.lower, scale, shape, *_WHOLE)

    def _shifted(self, by: float) -> Self:
        return _shifted(self, by, cov=None, std=None if self.mean is None else self._spread())


def _weibull_cov(shape: float) -> float:
    return math.sqrt(math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)))


Distribution: TypeAlias = Lognormal | Normal | Uniform | Weibull
Quantity: TypeAlias = float | Distribution

_KINDS = {"lognormal": Lognormal, "normal": Normal, "uniform": Uniform, "weibull": Weibull}


def mean_of(value: Quantity) -> float:
    """The number itself, or the distribution's mean after any truncation."""
    return value if isinstance(value, float) else value._mean()


def nominal(value: Quantity) -> float:
    """The value that a distribution is stated about: its mean, before any truncation."""
    return value.mean if isinstance(value, Normal) else mean_of(value)


def scaled(value: Any, factor: float) -> Any:
    """A number or a distribution, or what a file gives for them, in another unit."""
    if isinstance(value, Distribution):
        return type(value)(**scaled(value.to_dict(), factor))
    if isinstance(value, list):
        return [scaled(each, factor) for each in value]
    if isinstance(value, Mapping):
        return {k: scaled(v, factor) if str(k).lower() in MEASURES else v for k, v in value.items()}
    return value * factor if type(value) in (int, float) else value


def quantity(allowed: Range) -> Callable[..., Quantity]:
    """The check of a number or a distribution that must lie in `allowed`."""

    def checked(given: Any, key: str = "") -> Quantity:
        if not isinstance(given, Table) and not hasattr(given, "items"):
            return allowed.number(given, key)
        value: Distribution = one_of(_KINDS, "distribution", given, key)
        prefix = f"{key}." if key else ""
        if value._mean() not in allowed:
            raise BadValue(key, f"has the mean {value._mean():g}; it must be {allowed}")
        if allowed.low < 0:
            return value
        if isinstance(value, Normal) and value.lower is None:
            beyond = _normal_mass(-math.inf, -value.mean / max(value._spread(), 1e-100))
            if beyond > _NEGLIGIBLE:
                raise BadValue(
                    prefix + "lower", f"is missing, and {beyond:.0%} of the values are negative"
                )
            return Normal(**{**value.to_dict(), "lower": 0.0})
        Range(0).number(value.lower, prefix + "lower")
        return value

    return checked
