"""The lines of a merchant ship, estimated from her main dimensions."""

from typing import Any


def estimated_lines(
    length: float,
    breadth: float,
    draught: float,
    depth: float | None,
    block_coefficient: float,
    midship_coefficient: float | None,
    waterplane_coefficient: float | None,
    lcb: float | None,
) -> dict[str, Any]:
    """The arguments of `Hull`."""
    raise NotImplementedError
