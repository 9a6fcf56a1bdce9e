"""Libraries that only some users need."""

import importlib
from typing import Any

from outcross.errors import InputError

_EXTRAS = {
    "trimesh": "mesh",
    "xarray": "xarray",
    "netCDF4": "xarray",
    "distributed": "dask",
    "python-calamine": "excel",
    "pyarrow": "parquet",
}


def extra(module: str) -> Any:
    """The module, or an error with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        raise InputError(
            f"this needs {package}, which cannot be imported ({error}). Install it with "
            f"`pip install {package}`, or in a clone of outcross with `pip install "
            f'".[{_EXTRAS[package]}]"`'
        ) from None
