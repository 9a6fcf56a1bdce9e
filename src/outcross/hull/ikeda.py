"""Roll damping at zero speed by the simplified Ikeda formula (Kawahara, Maekawa & Ikeda 2009).

Each part is B44 sqrt(B / 2g) / (rho volume B²). Polynomials have their highest power first.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import polyval
from numpy.typing import ArrayLike

from outcross.runtime.plain import Array
from outcross_kernels.layout import GRAVITY

VISCOSITY = 1.14e-6  # m²/s

_AMPLITUDES_DEG = np.arange(26.0)
_FITTED = _AMPLITUDES_DEG >= 2


class Damping(NamedTuple):
    """β1 as a share of critical, β2 per rad, and a warning for each ratio outside the range."""

    linear: float
    quadratic: float
    doubts: tuple[str, ...]

    def at(self, amplitude_deg: ArrayLike) -> Array:
        """The share of critical that takes the same energy from a cycle."""
        return np.asarray(self.linear + self.quadratic * _equivalent(amplitude_deg))


class Ratios(NamedTuple):
    """What the regressions take. OG is the depth of the centre of gravity under the waterline."""

    cb: float
    cm: float
    b_d: float
    og_d: float
    frequency: float
    keel_length: float
    keel_breadth: float


_LEAST = Ratios(0.5, 0.9, 2.5, -1.5, 0.0, 0.05, 0.01)
_MOST = Ratios(0.85, 0.99, 4.5, 0.2, 1.0, 0.4, 0.06)
_NAMES = (
    "Cb",
    "Cm",
    "breadth / draught",
    "(draught - KG) / draught",
    "roll frequency * sqrt(breadth / 2g)",
    "bilge keel length / length",
    "bilge keel breadth / breadth",
)


def roll_damping(
    length: float,
    breadth: float,
    draught: float,
    block_coefficient: float,
    midship_coefficient: float,
    kg: float,
    gm: float,
    roll_gyradius: float,
    keel_length: float,
    keel_breadth: float,
) -> Damping:
    """The case's coefficients: the line that is nearest the formula from 2 to 25° and nowhere above it.

    Sizes are in m, and the gyradius includes the added inertia. A keel size of 0 means no keels.
    """
    ratios = Ratios(
        block_coefficient,
        midship_coefficient,
        breadth / draught,
        1 - kg / draught,
        math.sqrt(gm * breadth / 2) / roll_gyradius,
        keel_length / length,
        keel_breadth / breadth,
    )
    shares = sum(parts(ratios, breadth, _AMPLITUDES_DEG).values()) * ratios.frequency * breadth / gm
    return Damping(*_line_under(np.asarray(shares)), _doubts(ratios))


def parts(ratios: Ratios, breadth: float, amplitudes_deg: Array) -> dict[str, Array]:
    """Outside the range, a regression gives the lesser of its value there and at the range's edge."""
    held = Ratios(*np.clip(ratios, _LEAST, _MOST))
    out = {"friction": np.full_like(amplitudes_deg, _friction(ratios, breadth))}
    for name, part in (("wave", _wave), ("eddy", _eddy), ("keel", _keel)):
        with np.errstate(all="ignore"):
            lesser = np.fmin(part(held, amplitudes_deg), part(ratios, amplitudes_deg))
        out[name] = np.maximum(lesser, 0.0)
    return out


def _doubts(ratios: Ratios) -> tuple[str, ...]:
    count = len(ratios) if ratios.keel_length and ratios.keel_breadth else -2
    return tuple(
        f"The roll damping is estimated outside the range of Ikeda's simplified formula: {name} is "
        f"{value:.3g}, and the range is {least:g} to {most:g}. Give the damping if you know it."
        for name, value, least, most in zip(_NAMES[:count], ratios, _LEAST, _MOST, strict=False)
        if not least <= float(f"{value:.3g}") <= most
    )


def _equivalent(amplitude_deg: ArrayLike) -> Array:
    """The share of critical that a β2 of 1 is worth."""
    return np.asarray(4 / (3 * math.pi) * np.radians(amplitude_deg))


def _line_under(shares: Array) -> tuple[float, float]:
    """Of the lines under the shares, the least short in per cent. It keeps some linear damping."""
    worth = _equivalent(_AMPLITUDES_DEG)
    linear = shares.min() * np.linspace(0.25, 1, 151)[:, None]
    quadratic = ((shares[1:] - linear) / worth[1:]).min(axis=1, keepdims=True)
    best = ((1 - (linear + quadratic * worth) / shares)[:, _FITTED] ** 2).sum(axis=1).argmin()
    return float(linear[best, 0]), float(quadratic[best, 0])


def _friction(r: Ratios, breadth: float) -> float:
    """Kato's laminar friction, in which the amplitude cancels."""
    draught, scale = breadth / r.b_d, math.sqrt(breadth / (2 * GRAVITY))
    radius = draught * ((0.887 + 0.145 * r.cb) * (1.7 + r.cb * r.b_d) - 2 * r.og_d) / math.pi
    girth = 1.75 * draught + r.cb * breadth
    speed = 1.328 * math.sqrt(math.tau * VISCOSITY * r.frequency / scale / 3.22)
    return 4 / (3 * math.pi) * girth * radius**2 * speed * scale / (r.cb * draught * breadth**3)


def _eddy(r: Ratios, amplitudes_deg: Array) -> Array:
    # Its polynomial in Cb plunges through 0 at 0.41 and 0.84, though no hull stops shedding eddies.
    r = r._replace(cb=min(max(r.cb, _LEAST.cb), 0.83))
    size = polyval((-79.414, 215.695, -215.883, 93.894, -14.848), r.cb)
    size += (0.0155 - 0.0182 * r.cb) * (r.b_d - 1.8) ** 3
    by_height = r.og_d * _surface(((0.9717, -1.55, 0.723), (0.04567, 0.9408)), r.og_d, r.cb)
    by_height *= (3.98 * r.cb - 5.1525) * (1.6 - 0.2 * r.b_d)
    by_bilge = polyval((0.25, 0.95, 0), r.og_d) + polyval((-219.2, 443.7, -283.3, 59.6), r.cb)
    by_bilge *= np.power(r.cm, (46.5 - 15 * r.b_d) * r.cb + 11.2 * r.b_d - 28.6)
    drag = size * np.exp(by_height + by_bilge)
    return np.asarray(drag * r.frequency * _equivalent(amplitudes_deg) / (r.cb * r.b_d**3))


def _keel(r: Ratios, amplitudes_deg: Array) -> Array:
    # The regression leaves a keel of no breadth most of its effect, so a narrow one counts pro rata.
    long, wide = r.keel_length, max(r.keel_breadth, _LEAST.keel_breadth)
    size = polyval((-0.8913, -0.0733, 0), wide) * long + polyval((5.2857, -0.01185, 0.00189), wide)
    size *= long * r.keel_breadth / wide
    size *= (0.3907 - 0.3651 * r.cb) * (r.b_d - 2.83) ** 2 - 2.21 * r.cb + 2.632
    upright = 5 * wide + 0.3 * r.b_d - 0.2 * long - 1.86
    by_height = r.og_d * polyval((0.00125, -0.0425, upright), amplitudes_deg)
    by_bilge = 1.2 * r.cb - 15 * wide - 0.1 * r.b_d + polyval((-0.0657, 0.0586, 1.6164), r.og_d)
    by_bilge *= np.power(r.cm, 2.5 * r.og_d + 15.75)
    by_amplitude = polyval((0.00255, 0.122, 0.4794), amplitudes_deg)
    return np.asarray(size * by_amplitude * np.exp(by_height + by_bilge) * r.frequency)


def _wave(r: Ratios, amplitudes_deg: Array) -> Array:
    """A bell over the logarithm of the frequency."""
    kg_d = 1 - r.og_d
    height = polyval([_surface(each, r.cb, r.b_d) for each in _A1], kg_d)
    height *= 1 + r.og_d * polyval([_surface(each, r.cb, r.b_d) for each in _AA1], r.cm)
    sharpness = polyval((-1.402, 7.189, -10.993, 9.45), kg_d) / 1.44
    shift = polyval(_AA3, kg_d - polyval((-0.0727, 0.7, -1.2818), r.b_d))
    shift += polyval((-0.0495, 0.4518, -0.61655), r.b_d)
    shift *= polyval((-0.3767, 3.39, -10.356, 11.588), r.b_d) * _surface(_AA311, kg_d, r.cb)
    peak = _surface(_A3, kg_d, r.cb) + shift
    bell = np.exp(-sharpness * (math.log(r.frequency) - peak) ** 2)
    return np.full_like(amplitudes_deg, height / r.frequency * bell)


def _surface(rows: tuple[tuple[float, ...], ...], outer: float, inner: float) -> float:
    """A polynomial in `outer`, whose coefficients are the rows' polynomials in `inner`."""
    return float(polyval([polyval(row, inner) for row in rows], outer))


_A1 = (
    (
        (-0.002222, 0.040871, -0.286866, 0.599424),
        (0.010185, -0.161176, 0.904989, -1.641389),
        (-0.015422, 0.220371, -1.084987, 1.834167),
    ),
    (
        (-0.0628667, 0.4989259, 0.52735, -10.7918672, 16.616327),
        (0.1140667, -0.8108963, -2.2186833, 25.1269741, -37.7729778),
        (-0.0589333, 0.2639704, 3.1949667, -21.8126569, 31.4113508),
        (0.0107667, 0.0018704, -1.2494083, 6.9427931, -10.2018992),
    ),
    (
        (0.192207, -2.787462, 12.507855, -14.764856),
        (-0.350563, 5.222348, -23.974852, 29.007851),
        (0.237096, -3.535062, 16.368376, -20.539908),
        (-0.067119, 0.966362, -4.407535, 5.894703),
    ),
)
_AA1 = (
    (
        (17.945, -166.294, 489.799, -493.142),
        (-25.507, 236.275, -698.683, 701.494),
        (9.077, -84.332, 249.983, -250.787),
    ),
    (
        (-16.872, 156.399, -460.689, 463.848),
        (24.015, -222.507, 658.027, -660.665),
        (-8.56, 79.549, -235.827, 236.579),
    ),
)
_A3 = (
    (-7686.0287, 30131.5678, -49048.9664, 42480.7709, -20665.147, 5355.2035, -577.8827),
    (61639.9103, -241201.0598, 392579.5937, -340629.4699, 166348.6917, -43358.7938, 4714.7918),
    (-130677.4903, 507996.2604, -826728.7127, 722677.104, -358360.7392, 95501.4948, -10682.8619),
    (-110034.6584, 446051.22, -724186.4643, 599411.9264, -264294.7189, 58039.7328, -4774.6414),
    (709672.0656, -2803850.2395, 4553780.5017, -3888378.9905, 1839829.259, -457313.6939, 46600.823),
    (
        -822735.9289,
        3238899.7308,
        -5256636.5472,
        4500543.147,
        -2143487.3508,
        538548.1194,
        -55751.1528,
    ),
    (
        299122.8727,
        -1175773.1606,
        1907356.1357,
        -1634256.8172,
        780020.9393,
        -196679.7143,
        20467.0904,
    ),
)
_AA311 = ((-17.102, 41.495, -33.234, 8.8007), (36.566, -89.203, 71.8, -18.108))
_AA3 = (
    -1.05584,
    12.688,
    -63.70534,
    172.84571,
    -274.05701,
    257.68705,
    -141.40915,
    44.13177,
    -7.1654,
    0,
)
