"""Every loss that can occur, and the scale that they give to tolerances."""

from functools import cached_property
from typing import Any

import numpy as np

from .checks import Array
from .tolerances import ROUNDING

_SAMPLE = 100_000  # losses, from which `typical` is taken in a larger game


class Losses:
    """No coverage changes these, so they are sorted at most once.

    Attributes:
        outcomes: Row 0 holds each target's loss when it is covered, and row 1 when it is open. Several
            types of attacker stand side by side.
        least: The smallest loss.
        span: The largest loss minus the smallest.
    """

    def __init__(self, outcomes: Array) -> None:
        self.outcomes = outcomes
        self.least, self.most = float(outcomes[0].min()), float(outcomes[1].max())
        self.span = self.most - self.least

    @cached_property
    def values(self) -> Array:
        """The losses, sorted and distinct."""
        values = np.unique(self.outcomes)
        values.flags.writeable = False
        return values

    @cached_property
    def slots(self) -> np.ndarray:
        """The place of each of `outcomes` among `values`."""
        return np.unique(self.outcomes, return_inverse=True)[1].reshape(self.outcomes.shape)

    @cached_property
    def typical(self) -> float:
        """The size of an ordinary loss."""
        return typical_size(self.outcomes)

    @property
    def rounding(self) -> float:
        """What rounding can do to a figure when all losses are nearly equal, and the span is no guide."""
        return ROUNDING * min(abs(self.least), abs(self.most), self.typical)


def typical_size(values: Array) -> float:
    """The lower quartile of the nonzero sizes, with or without repeats, whichever is less."""
    sizes = np.abs(values[..., :: 1 + values.size // _SAMPLE])
    sizes = np.sort(sizes[sizes > 0])
    distinct = sizes[sizes != np.append(sizes[1:], 0)]  # `unique` would not know that they are sorted
    return min(float(each[(len(each) - 1) // 4]) for each in (sizes, distinct)) if len(sizes) else 0.0


def scale_of(figure: Any, span: float, typical: float) -> Any:
    """The unit of every tolerance. One catastrophic loss widens the span, but does not reach this."""
    return np.minimum(span, 10 * np.maximum(abs(figure), typical))
