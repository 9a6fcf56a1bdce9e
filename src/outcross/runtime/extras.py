"""Libraries that only some users need."""

import importlib
from typing import Any

from outcross.errors import InputError

_EXTRAS = {"xarray": "xarray", "netCDF4": "xarray", "distributed": "dask"}


def extra(module: str) -> Any:
    """The module, or an error with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module}, which cannot be imported ({error}). Install it with "
            f"`pip install {module}`, or in a clone of outcross with `pip install "
            f'".[{_EXTRAS[module]}]"`'
        ) from None
