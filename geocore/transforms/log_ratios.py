"""Log-ratios of shares that add up to one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geocore.arrays import Floats
from geocore.storable import storable

Kind = Literal["alr", "clr", "ilr"]

_LEAST_LOG_SHARE = -60  # against the largest part; it keeps every share above zero in float32


@storable("LogRatios", "contrasts")
@dataclass(frozen=True)
class LogRatios:
    """Additive (alr), centred (clr) and isometric (ilr) log-ratios are contrasts of the shares' logarithms."""

    contrasts: Floats  # (parts - 1, parts); each row adds up to zero

    @classmethod
    def of(cls, kind: Kind, parts: int) -> "LogRatios":
        """Return the log-ratios of one kind, for each part but the last.

        alr divides a part by the last, clr by the geometric mean of all, and ilr by that of the parts after it.
        """
        numerators = np.eye(parts)[:-1]
        if kind == "alr":
            return cls(numerators - np.eye(parts)[-1])
        if kind == "ilr":
            later = np.triu(np.ones((parts, parts)), 1)[:-1]
            contrasts = numerators - later / later.sum(axis=1, keepdims=True)
            return cls(contrasts / np.linalg.norm(contrasts, axis=1, keepdims=True))
        return cls(numerators - 1 / parts)

    def forward(self, data: Floats) -> Floats:
        """Return the log-ratios of positive shares, as (samples, parts - 1)."""
        return np.log(data) @ self.contrasts.T

    def inverse(self, factors: Floats) -> Floats:
        """Return the shares, which add up to one, as (samples, parts)."""
        logs = np.linalg.pinv(self.contrasts).astype(factors.dtype) @ factors.T
        shares = np.exp(np.maximum(logs - logs.max(axis=0), _LEAST_LOG_SHARE))
        return (shares / shares.sum(axis=0)).T
