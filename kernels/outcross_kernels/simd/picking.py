"""Stand-ins for NumPy's `take`, `arange`, `zeros` and `argsort`, which are slow to compile."""

from outcross_kernels.jit import shared_kernel, shared_routine

from .arrays import flat, new_array, new_indices, new_lanes, reshaped
from .vector import Array


@shared_kernel
def count_up(count: int) -> Array:
    out = new_indices((count,))
    for i in range(count):
        out[i] = i
    return out


@shared_routine
def clear(values: Array) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@shared_routine
def _copy_runs(values: Array, which: Array, out: Array) -> None:
    for row in range(len(out)):
        for i in range(out.shape[1]):
            out[row, i] = values[row, which[min(i, len(which) - 1)]]


@shared_kernel
def runs_of(values: Array, which: Array) -> Array:
    """values[..., which], with the last of them again in the padding."""
    out = new_lanes(values.shape[:-1] + (len(which),))  # noqa: RUF005
    rows = values.size // max(values.shape[-1], 1)
    _copy_runs(
        reshaped(values, (rows, values.shape[-1])), which, reshaped(out, (rows, out.shape[-1]))
    )
    return out


@shared_kernel
def rows_of(first: Array, second: Array, which: Array) -> Array:
    """These rows of two arrays, one after the other."""
    out = new_array((len(which),) + first.shape[1:])  # noqa: RUF005
    size = out.size // max(len(out), 1)
    for i in range(len(which)):
        source, row = (
            (first, which[i]) if which[i] < len(first) else (second, which[i] - len(first))
        )
        for k in range(size):
            flat(out)[i * size + k] = flat(source)[row * size + k]
    return out


@shared_routine
def sort_by(keys: Array, places: Array) -> None:
    """Put a few places in the order of their keys. Those with equal keys keep theirs."""
    for i in range(1, len(places)):
        while i and keys[places[i]] < keys[places[i - 1]]:
            places[i], places[i - 1], i = places[i - 1], places[i], i - 1
