"""Which columns of the cross-spectrum's factor a case needs: those that hold what matters.

What matters is the summed variance of some filters[bin, output, signal, re/im] of the signals. The
spectrum is as in `cross_spectrum`, and is that of a ship whose GM / r² is 1.
"""

import math

from outcross_kernels import layout
from outcross_kernels.cpu import WIDTH
from outcross_kernels.jit import inline, routine, shared_kernel, shared_routine
from outcross_kernels.layout import DRIVING, GRAVITY, MOMENT, SIGNALS
from outcross_kernels.simd.arrays import flat, new_array, new_indices, reshaped
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.vector import Array

from .cross_spectrum import SPARE_BINS, factor, fill_noise, hold_column, take_out

SLIGHT = 30  # how much less the equivalent wave's short waves matter, which only add to its height

_DAMPING = 0.05
_SPENT = 0.01  # of a bin's share in what may be left out, under which it is not looked at further
_HALVINGS = 14


@shared_routine
def _variance(matrix: Array, weights: Array) -> float:
    """Of the first signals under weights[signal, re/im]."""
    total = 0.0
    for i in range(len(weights)):
        x, y = weights[i, 0], weights[i, 1]
        for j in range(len(weights) if x or y else 0):
            total += matrix[i, j] * ((x - y) * weights[j, 0] + (x + y) * weights[j, 1])
    return total


@inline
def _inverse(variance: float) -> float:
    return 1 / variance if variance > 1e-24 else 0.0


@inline
def _gain(ratio: float, part: int, is_resonant: int) -> float:
    """On the energy of a part of what drives the roll, at this frequency over the roll's.

    The moment counts by the forced roll, and by its resonant part, which parametric roll grows from. The
    stiffness counts up to well past the roll's frequency, and about twice that.
    """
    if part == 0 and not is_resonant:
        return 1 / ((1 - ratio * ratio) ** 2 + (2 * _DAMPING * ratio) ** 2)
    if part > 2:
        return 1.0 - is_resonant
    off = (ratio - 2) / 0.6 if part else (ratio - 1) / 0.3
    return 1 / (1 + (off**4 if is_resonant else (ratio / 4) ** 2)) ** 2


@shared_kernel
def roll_filters(spectrum: Array, ratio: float, parts: Array) -> Array:
    """What drives the roll, each scaled to the variance by which it counts.

    parts[part, signal] are the moment, the relative stiffness at two amplitudes, and perhaps the two of
    the equivalent wave. A bin is this `ratio` of the roll's frequency.
    """
    out = new_array((len(spectrum) - SPARE_BINS, len(parts), DRIVING, 2))
    clear(flat(out))
    for part in range(len(parts)):
        broad = resonant = 0.0
        for k in range(len(out)):
            for s in range(DRIVING):
                out[k, part, s, 0] = parts[part, s]
            energy = _variance(spectrum[k], out[k, part])
            broad += energy * _gain(k * ratio, part, 0)
            resonant += energy * _gain(k * ratio, part, 1)
        resonant = _inverse(2 * max(resonant, 1e-3 * broad))
        broad = _inverse(broad * (SLIGHT if part > 2 else 4 if part else 1))
        for k in range(len(out)):
            weight = broad * _gain(k * ratio, part, 0) + resonant * _gain(k * ratio, part, 1)
            for s in range(DRIVING):
                out[k, part, s, 0] *= math.sqrt(weight)
    return out


@shared_kernel
def response_filters(spectrum: Array, width: float, natural: float, responses: Array) -> Array:
    """The same for the y and z of responses[response, y/z, term], where a bin has this `width`."""
    out = new_array((len(spectrum) - SPARE_BINS, 2 * len(responses), spectrum.shape[1], 2))
    clear(flat(out))
    for r in range(len(responses)):
        variance = 0.0
        for k in range(len(out)):
            ratio = k * width / natural
            x, y = 1 - ratio * ratio, -2 * _DAMPING * ratio
            for axis in range(2):
                w, own = responses[r, axis], out[k, 2 * r + axis]
                for s in range(len(own)):
                    own[s, 0] = w[SIGNALS + s]
                lever = w[layout.SINE_OF_ROLL] - w[layout.ROLL_ACCELERATION] * (k * width) ** 2
                lever /= GRAVITY * (x * x + y * y)
                own[MOMENT, 0], own[MOMENT, 1] = lever * x, lever * y
                variance += _variance(spectrum[k], own)
        scale = math.sqrt(_inverse(variance))
        for k in range(len(out)):
            for i in range(2 * out.shape[2]):
                for part in range(2):
                    out[k, 2 * r + i % 2, i // 2, part] *= scale
    return out


@routine
def _worth(held: Array, filters: Array) -> float:
    """The summed variance of filters[output, signal, re/im] under the column that is held."""
    total = 0.0
    for output in range(len(filters)):
        x = y = 0.0
        for s in range(filters.shape[1]):
            x += filters[output, s, 0] * held[0, s] - filters[output, s, 1] * held[1, s]
            y += filters[output, s, 0] * held[1, s] + filters[output, s, 1] * held[0, s]
        total += x * x + y * y
    return total


@shared_kernel
def needed_pivots(spectrum: Array, filters: Array, allowed: float) -> Array:
    """[bin/pivot, component]: those that leave out no more of the variance than is `allowed`.

    In each bin the pivot that takes the most goes first. The spectrum is used up.
    """
    bins, signals, count = len(filters), filters.shape[2], 0
    held, noise = new_array((4, spectrum.shape[2])), new_array((spectrum.shape[1],))
    clear(flat(held))
    found, sizes = new_indices((2, bins * signals)), new_array((2, bins * signals))
    worths, merits, spent = sizes[0], sizes[1], _SPENT * allowed / bins
    fill_noise(spectrum, noise)
    for k in range(bins):
        left, taken, first = 0.0, 0, count
        for output in range(filters.shape[1]):
            left += _variance(spectrum[k], filters[k, output])
        while left > spent and count < first + signals:
            best, chosen = -1.0, 0
            for pivot in range(signals):
                if not taken >> pivot & 1:
                    hold_column(spectrum[k], pivot, noise, held)
                    worth = _worth(held, filters[k])
                    if not worth <= best:
                        chosen, best = pivot, worth
            hold_column(spectrum[k], chosen, noise, held)
            take_out(held, spectrum[k])
            found[0, count], found[1, count], worths[count], merits[count] = k, chosen, best, best
            for earlier in range(
                first, count
            ):  # a pivot stays with any later one that is worth more
                merits[earlier] = max(merits[earlier], best)
            left, taken, count = left - best, taken | 1 << chosen, count + 1
    low, high, kept = spent / signals, allowed, 0
    for _ in range(_HALVINGS):
        middle, dropped = math.sqrt(low * high), 0.0
        for i in range(count):
            dropped += worths[i] * (merits[i] <= middle)
        low, high = (middle, high) if dropped < (1 - _SPENT) * allowed else (low, middle)
    for i in range(count):
        found[0, kept], found[1, kept] = found[0, i], found[1, i]
        kept += merits[i] > low
    return found[:, :kept]


@shared_kernel
def _corner(spectrum: Array, signals: int) -> Array:
    """A copy for the first signals."""
    out = new_array((len(spectrum), signals, -(-signals // WIDTH) * WIDTH))
    for k in range(len(out)):
        for i in range(signals):
            for j in range(out.shape[2]):
                out[k, i, j] = spectrum[k, i, j]
    return out


@shared_kernel
def chosen_pivots(
    spectrum: Array, width: float, natural: float, parts: Array, responses: Array, allowed: float
) -> Array:
    """[bin/pivot, component], where the bins have this `width`.

    They are first for the `parts` that drive the roll, and then for what those leave of the responses.
    """
    found = needed_pivots(
        _corner(spectrum, DRIVING), roll_filters(spectrum, width / natural, parts), allowed
    )
    first = new_indices((2, max(found.shape[1], 1)))
    first[0, 0], first[1, 0] = 1, 0  # a calm sea has one component too
    for n in range(found.shape[1]):
        first[0, n], first[1, n] = found[0, n], found[1, n]
    if not len(responses) or spectrum.shape[1] == DRIVING:
        return first
    rest = _corner(spectrum, spectrum.shape[1])
    factor(
        reshaped(rest, (1, len(rest), rest.shape[1], rest.shape[2])),
        first[0],
        first[1],
        0,
        new_array((0, 0, 2, 1)),
    )
    more = needed_pivots(rest, response_filters(spectrum, width, natural, responses), allowed)
    both, count = new_indices((2, first.shape[1] + more.shape[1])), first.shape[1]
    for n in range(both.shape[1]):
        for row in range(2):
            both[row, n] = first[row, n] if n < count else more[row, n - count]
    return both
