"""Solves least squares for figures that must stay positive, with a log-normal prior for what the data leaves open."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from hwqec.base.bits import Floats

_MOST_STEPS = 60
_SETTLED = 1e-5
_LONGEST_STEP = 1.0


@dataclass(frozen=True)
class Problem:
    """Asks for the x that makes `slopes @ x` equal `seen`, within `sigma`.

    A figure x is held as log(x + offset), so that it can reach 0.
    """

    slopes: sparse.csr_array
    seen: Floats
    sigma: Floats
    offset: Floats

    def solve(self, centre: Floats, width: Floats, start: Floats) -> Floats:
        """Return the likeliest logs of the figures under a prior of that centre and width, by Gauss-Newton steps."""

        def cost(logs: Floats) -> float:
            return float((self._residuals(logs) ** 2).sum() + (((logs - centre) / width) ** 2).sum())

        logs = start
        for _ in range(_MOST_STEPS):
            jacobian = self._jacobian(logs)
            gradient = jacobian.T @ self._residuals(logs) + (logs - centre) / width**2
            step = -linalg.cho_solve(self._factored(jacobian, width), gradient)
            step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
            before = cost(logs)
            while cost(logs + step) > before and np.abs(step).max() > _SETTLED:
                step /= 2
            logs = logs + step
            if before - cost(logs) < _SETTLED * before:
                break
        return logs

    def standard_errors(self, logs: Floats, width: Floats, scatter: Floats) -> Floats:
        """Return the standard error of each figure's log.

        Parities share their shots, so their errors go together. Each column of `scatter` is one way in which they all
        move at once, and the errors are never taken as smaller than those movements show.
        """
        jacobian = self._jacobian(logs)
        inverse = linalg.cho_solve(self._factored(jacobian, width), np.eye(len(logs)))
        moved = inverse @ (jacobian.T @ (scatter / self.sigma[:, None]))
        from_prior = inverse**2 @ width**-2
        errors: Floats = np.sqrt(np.maximum(np.diag(inverse), (moved**2).sum(axis=1) + from_prior))
        return errors

    def _residuals(self, logs: Floats) -> Floats:
        residuals: Floats = (self.slopes @ (np.exp(logs) - self.offset) - self.seen) / self.sigma
        return residuals

    def _jacobian(self, logs: Floats) -> sparse.csr_array:
        return sparse.diags_array(1 / self.sigma) @ self.slopes @ sparse.diags_array(np.exp(logs))

    @staticmethod
    def _factored(jacobian: sparse.csr_array, width: Floats) -> tuple[Floats, bool]:
        curvature = (jacobian.T @ jacobian).toarray()
        curvature[np.diag_indices_from(curvature)] += width**-2
        factor, is_lower = linalg.cho_factor(curvature, overwrite_a=True, check_finite=False)
        return factor, is_lower
