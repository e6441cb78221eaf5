"""Log-ratios of shares that add up to one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geocore.arrays import Floats
from geocore.storable import storable

Kind = Literal["alr", "clr", "ilr"]


@storable("LogRatios", "contrasts")
@dataclass(frozen=True)
class LogRatios:
    contrasts: Floats  # (parts - 1, parts); each row adds up to zero

    @classmethod
    def of(cls, kind: Kind, parts: int) -> "LogRatios":
        """Each part but the last: over the last (alr), over all (clr), or over those after it (ilr)."""
        own, later = np.eye(parts)[:-1], np.triu(np.ones((parts, parts)), 1)[:-1]
        if kind == "ilr":
            contrasts = own - later / later.sum(axis=1, keepdims=True)
            return cls(contrasts / np.linalg.norm(contrasts, axis=1, keepdims=True))
        return cls(own - (np.eye(parts)[-1] if kind == "alr" else 1 / parts))

    def forward(self, data: Floats) -> Floats:
        return np.log(data) @ self.contrasts.T

    def inverse(self, factors: Floats) -> Floats:
        logs = np.linalg.pinv(self.contrasts).astype(factors.dtype) @ factors.T
        shares = np.exp(np.maximum(logs - logs.max(axis=0), -60))
        return (shares / shares.sum(axis=0)).T
