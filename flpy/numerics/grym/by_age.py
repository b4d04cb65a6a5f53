"""Sums over the nodes of a season, age by age, at fishing mortalities that vary by age."""

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.grym.compiled import kernel, pointers, row
from flpy.numerics.grym.series import escaping


@kernel
def _sum(
    summands: Array, phi: Array, f: Array, span: tuple[int, int], out: Array, scratch: Array
) -> None:
    cases, iters, ages, fleets = f.shape
    rows, nodes, size, slopes = summands.shape[2], phi.shape[3], span[1] - span[0], out.shape[4]
    every_row, every_phi, rates, sums, escaped = pointers((summands, phi, f, out, scratch))
    for at in range(cases * iters * ages):
        i, a = at // ages % iters, at % ages
        own = row(row(every_phi, i % len(phi) * ages + a, fleets * nodes), span[0], 1)
        escaping(own, nodes, row(rates, at, fleets), fleets, size, escaped)
        for r in range(rows):
            terms = row(every_row, (i % len(summands) * ages + a) * rows + r, size)
            for j in range(slopes):
                total = 0.0
                for t in range(size):
                    total += terms[t] * escaped[t] * (-own[(j - 1) * nodes + t] if j else 1.0)
                sums[(at * rows + r) * slopes + j] = total


class Sums:
    """Σ row · exp(−Σ F Φ) over the nodes, for several rows. Iterations come first.

    Parameters
    ----------
    rows : [iter, age, row, node]
    phi : [iter, age, fleet, node]
        Cumulative fishing patterns.
    """

    def __init__(self, rows: Array, phi: Array) -> None:
        used = np.flatnonzero(rows.any((0, 1, 2)))
        self._span = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, 0)
        self._rows = np.require(rows[..., slice(*self._span)], float, ["C", "W"])
        self._phi = np.require(phi, float, ["C", "W"])

    def __call__(self, f: Array, slopes: bool = False) -> Array:
        """The sums [..., iter, age, row, 1] at `f` [..., iter, age, fleet].

        With `slopes`, the last axis goes on with the derivatives by each fleet's F.
        """
        flat = np.require(f.reshape(-1, *f.shape[-3:]), float, ["C", "W"])
        out = np.empty((*flat.shape[:3], self._rows.shape[2], 1 + slopes * f.shape[-1]))
        _sum(self._rows, self._phi, flat, self._span, out, np.empty(self._phi.shape[-1]))
        return out.reshape(*f.shape[:-1], *out.shape[-2:])
