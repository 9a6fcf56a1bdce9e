"""Users' limits, and their data as chunks that each hold every limited channel."""

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from outcross.errors import InputError
from outcross.runtime.checks import FINITE, BadValue, as_list, plain_word, refuse, suggestion
from outcross.signals.held import as_record, is_pandas
from outcross.signals.record import Record

MOST_CHANNELS = 100

Limit: TypeAlias = float | tuple[float | None, float | None]
Limits: TypeAlias = Mapping[str, Limit] | Limit
Step: TypeAlias = float | Mapping[str, float] | None
Bounds: TypeAlias = dict[str, tuple[float, float]]  # infinite where a side has no limit
Chunk: TypeAlias = dict[str, tuple[Record, str]]  # by limit: its record, and its channel there

UNNAMED = "x"


def checked_limits(limits: Limits) -> Bounds:
    named = limits if isinstance(limits, Mapping) else {UNNAMED: limits}
    if not 0 < len(named) <= MOST_CHANNELS:
        raise BadValue("limits", f"has {len(named)} channels; it must have 1 to {MOST_CHANNELS}")
    return {str(name): _bounds(each, f"the limit of {name}") for name, each in named.items()}


def _bounds(given: Any, key: str) -> tuple[float, float]:
    if isinstance(given, numbers.Real | str):
        if not (level := FINITE.number(given, key)):
            raise refuse(key, given, "other than zero, for the channel is divided by it")
        return (-level, level) if level > 0 else (level, math.inf)
    low, high = (
        side
        if each is None or (isinstance(each, float) and each == side)
        else FINITE.number(each, key)
        for each, side in zip(as_list(given, key, 2, 2), (-math.inf, math.inf), strict=True)
    )
    if not low < 0 < high or math.isinf(min(-low, high)):
        raise refuse(
            key,
            given,
            "(low, high) with low below zero and high above, or None for one of them. For other "
            "limits, subtract the channel's usual value from both",
        )
    return low, high


def _pieces(data: Any, names: list[str]) -> Iterable[Any]:
    """What may each be made a record."""
    if (
        isinstance(data, Record | Mapping | str)
        or is_pandas(data)
        or not isinstance(data, Iterable)
    ):
        return [data]
    if isinstance(data, np.ndarray) and data.ndim == 2:
        if data.shape[1] == len(names):
            return [dict(zip(names, data.T, strict=True))]
        if len(names) > 1 or data.shape[0] > data.shape[1]:
            raise InputError(
                f"data has the shape {data.shape}; it must be samples × channels with a limit for "
                "each channel, or records × samples with one limit"
            )
        return data
    listed = isinstance(data, list | tuple) and data and isinstance(data[0], numbers.Real)
    return [data] if listed or (hasattr(data, "ndim") and data.ndim < 2) else data


def _records(data: Any, names: list[str], dt: Step, ends: dict[str, float]) -> Iterator[Record]:
    """Values without times go on from `ends`, unless they are one of a list of records."""
    pieces = _pieces(data, names)
    for piece in pieces:
        if pieces is data and isinstance(data, list | tuple | np.ndarray):
            ends.clear()
        if is_pandas(piece) and piece.ndim == 1 and len(names) == 1:
            piece = piece.rename(names[0])
        parts: list[tuple[Any, Any, str]] = [(piece, dt, "")]
        if isinstance(dt, Mapping):
            if not isinstance(piece, Mapping) or not set(names) <= piece.keys() & dt.keys():
                raise InputError(f"data and dt must both be dicts with {', '.join(names)}")
            parts = [({key: piece[key]}, dt[key], key) for key in names]
        for part, step, key in parts:
            record = as_record(part, step, names[0], ends.get(key, 0.0))
            ends[key] = record.time[-1] + (step or 0.0)
            yield record


def chunks_of(data: Any, names: list[str], dt: Step, ends: dict[str, float]) -> Iterator[Chunk]:
    """A record with other channels than the one before it lies beside that in time."""
    chunk: Chunk = {}
    known: dict[str, str] = {}
    for record in _records(data, names, dt, ends):
        found = _found(record, names)
        known |= record.units
        if not found or found.keys() & chunk.keys():
            break
        chunk |= found
        if len(chunk) == len(names):
            yield chunk
            chunk, known = {}, {}
    if known:
        lacking = next(name for name in names if name not in chunk)
        if lacking == UNNAMED:
            raise InputError(f"limits must name its channels; choose from {', '.join(known)}")
        raise InputError(f"the channel {lacking!r} is unknown; {suggestion(lacking, known)}")


def _found(record: Record, names: list[str]) -> Chunk:
    if len(record.channels) == 1 and names == [UNNAMED]:
        return {names[0]: (record, next(iter(record.channels)))}
    spelt = {plain_word(name): name for name in record.channels}
    own = {n: n if n in record.channels else spelt.get(plain_word(n)) for n in names}
    return {name: (record, channel) for name, channel in own.items() if channel}
