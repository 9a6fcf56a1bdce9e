"""The subcommands on a user's own files."""

import inspect as introspection
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import outcross
from outcross.errors import InputError
from outcross.runtime.checks import choice

from .options import (
    Axis,
    DayFirst,
    Decimal,
    Json,
    Missing,
    Plot,
    RemoveSpikes,
    Step,
    TimeColumn,
    axis_of,
    number_list,
)
from .terminal import check_outputs, run_job, save_plot, show

File = Annotated[Path, Argument(metavar="FILE", help="The file to read.")]

# The reader and the plot of each kind.
_KINDS = {
    "record": ("read_record", "record"),
    "rao": ("read_rao", "rao"),
    "spectra": ("read_spectra", "spectra"),
    "righting-arm": ("read_righting_arm", "righting_arm"),
    "tracks": ("read_tracks", "tracks"),
    "case": ("load_case", None),
    "result": ("load_result", None),
}


class _Inspected:
    def __init__(self, kind: str, content: Any) -> None:
        self.kind, self.content = kind, content

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "content": self.content.to_dict()}

    def __repr__(self) -> str:
        return str(self.content)


def inspect(
    file: File,
    kind: Annotated[
        str | None, Option(help=f"{', '.join(_KINDS)}; found from the content if left out.")
    ] = None,
    channel: Annotated[
        list[str] | None, Option(metavar="NAME", help="Read only these channels of a record.")
    ] = None,
    time: TimeColumn = None,
    dt: Step = None,
    missing: Missing = None,
    remove_spikes: RemoveSpikes = False,
    day_first: DayFirst = None,
    decimal: Decimal = None,
    frequency_unit: Annotated[
        str | None, Option(metavar="UNIT", help="Hz, rad/s or s, if the header does not say.")
    ] = None,
    centre_of_gravity: Annotated[
        str | None, Option(metavar="X,Y,Z", help="From the origin of a table's motions, in m.")
    ] = None,
    length_scale: Annotated[float | None, Option(help="WAMIT's ULEN, in m.")] = None,
    wave_height: Annotated[float | None, Option(help="Of righting arms in waves, in m.")] = None,
    axis_deg: Axis = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Say what a file holds, and how it was read.

    \b
    Example:  outcross inspect motions.csv --channel roll --plot motions.png
    """
    check_outputs(plot, inputs=(file,))
    options = {
        "channels": channel or None,
        "time": time,
        "dt": dt,
        "missing": missing or None,
        "remove_spikes": remove_spikes or None,
        "day_first": day_first,
        "decimal": decimal,
        "frequency_unit": frequency_unit,
        "centre_of_gravity": number_list(centre_of_gravity, "--centre-of-gravity"),
        "length_scale": length_scale,
        "wave_height": wave_height,
        "axis_deg": axis_of(axis_deg),
    }
    given = {key: value for key, value in options.items() if value is not None}

    def work(_: Any) -> _Inspected:
        from outcross.io.kinds import kind_of

        own = choice(kind, _KINDS, "--kind") if kind else kind_of(file, decimal)
        reader, drawing = getattr(outcross, _KINDS[own][0]), _KINDS[own][1]
        unused = sorted(given.keys() - introspection.signature(reader).parameters.keys())
        for key in unused + ["plot"] * bool(plot and not drawing):
            flag = key.replace("_", "-").replace("channels", "channel")
            raise InputError(f"{file}: is read as --kind {own}, which takes no --{flag}")
        return _Inspected(own, reader(file, **given))

    found = run_job(work)
    save_plot(plot, _KINDS[found.kind][1] or "", found.content)
    show(found, as_json)


def decay(
    file: File,
    channel: Annotated[str | None, Option(metavar="NAME", help="The roll angle.")] = None,
    unit: Annotated[str | None, Option(help="deg or rad, if it is unclear.")] = None,
    scale: Annotated[float, Option(help="The ship's length over the model's.")] = 1.0,
    cubic: Annotated[bool, Option("--cubic", help="Fit cubic damping too.")] = False,
    time: TimeColumn = None,
    dt: Step = None,
    missing: Missing = None,
    remove_spikes: RemoveSpikes = False,
    day_first: DayFirst = None,
    decimal: Decimal = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Roll damping and period from a decay test.

    \b
    Example:  outcross decay test.csv --channel phi --scale 68 --plot decay.png
    """
    check_outputs(plot, inputs=(file,))

    def work(_: Any) -> Any:
        record = outcross.read_record(
            file,
            channels=[channel] if channel else None,
            time=time,
            dt=dt,
            missing=missing or None,
            remove_spikes=remove_spikes,
            day_first=day_first,
            decimal=decimal,
        )
        return outcross.fit_roll_decay(record, unit=unit, scale=scale, cubic=cubic)

    result = run_job(work)
    save_plot(plot, "roll_decay", result)
    show(result, as_json)
