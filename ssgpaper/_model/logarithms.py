"""Arithmetic on logarithms, for weights that would overflow or vanish."""

from typing import Any

import numpy as np

from .checks import Array


def log(values: Any) -> Any:
    """The logarithm, with minus infinity for zero and below."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0.0))


def log_expm1(values: Any) -> Any:
    """ln(exp(values) - 1), accurate for tiny and for huge values."""
    values = np.maximum(values, 0.0)
    return values + log(-np.expm1(-values))


def log_sum(logs: Array) -> float:
    """ln(sum(exp(logs)))."""
    top = float(logs.max())
    return top + float(np.log(np.exp(logs - top).sum())) if np.isfinite(top) else top


def log_shares(logs: Array) -> Array:
    """The logarithms of weights, rescaled so that the weights add up to 1."""
    logs = logs - logs.max()
    return logs - np.log(np.exp(logs).sum())
