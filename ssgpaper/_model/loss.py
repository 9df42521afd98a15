"""The defender's loss as a random variable."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, vector
from .errors import InvalidInput
from .logarithms import log
from .losses import Losses

if TYPE_CHECKING:
    import pandas as pd

_MANY = 100_000  # outcomes, from which a quantile is not worth a full sort
_STRIDE = 61  # of the sample that then brackets it


class LossDistribution:
    """Finitely many losses with their probabilities. Equal losses are merged.

    A game's distribution lists every loss of the game, also those of probability 0.

    Example:
        >>> loss = LossDistribution([5, -1, 5], [0.125, 0.75, 0.125])
        >>> loss.values, loss.probabilities
        (array([-1.,  5.]), array([0.75, 0.25]))
    """

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        outcomes = vector("values", values, "outcome {}".format)
        chances = vector("probabilities", probabilities, "outcome {}".format)
        if len(outcomes) != len(chances):
            raise InvalidInput(f"There are {len(outcomes)} values but {len(chances)} probabilities.")
        if (chances < 0).any() or abs(chances.sum() - 1) > 1e-9:
            raise InvalidInput(f"probabilities must be 0 or more and add up to 1, not to {chances.sum():g}.")
        # Sorting costs more than a solve, so it waits until someone asks for `values`.
        self._outcomes, self._chances = outcomes, chances

    @property
    def values(self) -> Array:
        """The losses, sorted and distinct."""
        return self._merged[0]

    @property
    def probabilities(self) -> Array:
        """The probability of each of `values`."""
        return self._merged[1]

    @cached_property
    def exceedance(self) -> Array:
        """P[loss > v] for each v of `values`, summed from the top so that small tails stay accurate."""
        return np.append(np.cumsum(self.probabilities[:0:-1])[::-1], 0.0)

    def expectation(self, function: Callable[[Array], Array]) -> float:
        """E[function(loss)], for a function that takes an array of losses."""
        return float(self._chances @ function(self._outcomes))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each loss, with its probability."""
        import pandas as pd

        return pd.DataFrame({"loss": self.values, "probability": self.probabilities})

    def __repr__(self) -> str:
        return f"LossDistribution({len(self.values)} values from {self.values[0]:g} to {self.values[-1]:g})"

    @cached_property
    def _merged(self) -> tuple[Array, Array]:
        values, slots = np.unique(self._outcomes, return_inverse=True)
        return values, np.bincount(slots, self._chances).astype(float, copy=False)

    def _log_chances(self) -> Array:
        return log(self._chances)


class GameLoss(LossDistribution):
    """The loss under a coverage and an attack. `log_attack` has a row for each type, if there are several.

    It keeps the attack's logarithm: a probability too small for a float can still dominate an entropic risk.
    """

    def __init__(self, losses: Losses, coverage: Array, log_attack: Array) -> None:
        self._losses, self._coverage, self._log_attack = losses, coverage, np.atleast_2d(log_attack)
        attack = np.exp(self._log_attack)
        self.attack = attack.sum(axis=0) if len(attack) > 1 else attack[0]
        self.by_type: dict[str, GameLoss] = {}
        self._outcomes = losses.outcomes.ravel()
        self._chances = np.concatenate([attack * coverage, attack * (1 - coverage)]).ravel()

    @cached_property
    def _merged(self) -> tuple[Array, Array]:
        return self._losses.values, np.bincount(self._losses.slots.ravel(), self._chances).astype(float)

    def _log_chances(self) -> Array:
        return (log(np.stack([self._coverage, 1 - self._coverage]))[:, None] + self._log_attack).ravel()


def quantile(loss: LossDistribution, share: float) -> float:
    """The least loss that is exceeded with a probability of `share` or less."""
    outcomes, chances = loss._outcomes, loss._chances
    if len(outcomes) > _MANY:
        possible = chances > 0
        if np.count_nonzero(possible) <= _MANY:  # as when the attacker strikes a single target
            loss = LossDistribution(outcomes[possible], chances[possible])
        elif (found := _bracketed_quantile(outcomes, chances, share)) is not None:
            return found
    return float(loss.values[np.argmax(loss.exceedance <= share)])


def _bracketed_quantile(outcomes: Array, chances: Array, share: float) -> float | None:
    """Sort only the outcomes that a sample places near the quantile. None if the sample has misled."""
    order = np.argsort(outcomes[::_STRIDE])[::-1]
    few, weights = outcomes[::_STRIDE][order], chances[::_STRIDE][order] * _STRIDE
    low, high = few.take(np.cumsum(weights).searchsorted([1.2 * share, 0.8 * share]), mode="clip")
    near, above = np.flatnonzero((low < outcomes) & (outcomes <= high)), chances @ (outcomes > high)
    near = near[np.argsort(outcomes[near])[::-1]]
    reached = above + np.cumsum(chances[near])
    if len(near) and above <= share < reached[-1]:
        return float(outcomes[near[np.argmax(reached > share)]])
    return None


def possible_outcomes(loss: LossDistribution) -> tuple[Array, Array]:
    """The losses that can occur, unsorted, with the logarithms of their probabilities."""
    log_chances = loss._log_chances()
    return loss._outcomes[log_chances > -np.inf], log_chances[log_chances > -np.inf]


def tails_at(loss: LossDistribution, origin: float, unit: float, grid: Array) -> tuple[Array, Array]:
    """P[z >= t] and E[(z - t)+] at each t of an even `grid`, for z = (loss - origin) / unit. No sorting."""
    above = np.flatnonzero(loss._outcomes - origin >= unit * grid[0])
    rises, chances = (loss._outcomes[above] - origin) / unit - grid[0], loss._chances[above]
    cells = np.minimum(rises / (grid[1] - grid[0]), len(grid) - 1).astype(int)
    tails, sums = (
        np.bincount(cells, each, len(grid))[::-1].cumsum()[::-1] for each in (chances, chances * rises)
    )
    return tails, sums - (grid - grid[0]) * tails
