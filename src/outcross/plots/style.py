"""What all plots share. Nothing here changes matplotlib's settings."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from outcross.errors import InputError
from outcross.runtime.text import printable

# Okabe & Ito's colours, which stay apart for colour-blind eyes.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#666666"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def literal(text: str) -> str:
    """A user's text, which matplotlib must take neither for a formula nor for a hidden label."""
    shown = printable(text).replace("$", r"\$")
    return "\u200b" + shown if shown.startswith("_") else shown


def unit_text(unit: str) -> str:
    return unit.replace("s2", "s²")


def panels(
    ax: Axes | Sequence[Axes] | None, count: int, *, stacked: bool, columns: int = 3
) -> list[Axes]:
    """`count` axes: the caller's, or new ones, above or beside each other."""
    if ax is None:
        import matplotlib.pyplot as plt

        columns = 1 if stacked else min(count, columns)
        rows = -(-count // columns)
        size = (9, 0.8 + 1.8 * rows) if stacked else (1 + 5.5 * columns, 4.4 * rows)
        _, grid = plt.subplots(
            rows,
            columns,
            figsize=size,
            sharex=stacked,
            squeeze=False,
            layout="constrained",
        )
        for unused in grid.flat[count:]:
            unused.remove()
        ax = list(grid.flat[:count])
    axes = [ax] if isinstance(ax, Axes) else list(ax)
    if len(axes) != count:
        raise InputError(f"ax has {len(axes)} axes; this plot needs {count}")
    for each in axes:
        each.grid(True, alpha=0.3)
    return axes
