"""Results as pandas DataFrames. pandas is imported on use."""

import dataclasses
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def frame(columns: Mapping[Any, Any], **index: Any) -> Any:
    """With the one keyword as its index."""
    import pandas as pd

    named = [pd.Index(values, name=name) for name, values in index.items()]
    return pd.DataFrame(dict(columns), *named)


def stacked(results: Mapping[str, Any], name: str) -> Any:
    """The results' own frames, one below the other."""
    import pandas as pd

    return pd.concat({key: each.to_frame() for key, each in results.items()}, names=[name])


def frame_of_rows(results: Iterable[Any], **index: Any) -> Any:
    """A row of each dataclass's single values; an interval is two, and a mapping one for each key."""
    rows = [dict(_cells(each)) for each in results]
    keys = dict.fromkeys(key for row in rows for key in row)
    return frame({key: [row.get(key) for row in rows] for key in keys}, **index)


def _cells(result: Any) -> Iterable[tuple[str, Any]]:
    for field in dataclasses.fields(result):
        name, value = field.name, getattr(result, field.name)
        if name.endswith("interval"):
            low, high = value or (np.nan, np.nan)
            yield from ((name[:-8] + "lower", low), (name[:-8] + "upper", high))
        elif isinstance(value, Mapping):
            yield from ((f"{name}.{k}", v) for k, v in value.items() if isinstance(v, numbers.Real))
        elif isinstance(value, numbers.Real | str | np.bool_):
            yield name, value
