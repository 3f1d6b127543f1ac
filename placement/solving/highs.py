"""The one way to build a linear or mixed-integer programme, from whole arrays of variables, for HiGHS."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from scenarios.base.arrays import Bools, Floats, Ints


class Answer(NamedTuple):
    values: Floats | None
    bound: float
    """No solution costs less. Infinite if there is proved to be none."""
    optimal: bool


Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows (numbered from 0), variables and factors, which broadcast."""


class Model:
    def __init__(self) -> None:
        self._variables: list[Floats] = []
        self._terms: list[Floats] = []
        self._limits: list[Floats] = []
        self._width = self._height = 0

    def variables(
        self, costs: ArrayLike, *, least: ArrayLike = 0, most: ArrayLike = 1, whole: bool = False
    ) -> Ints:
        self._variables.append(_stacked(costs, least, most, whole))
        first, self._width = self._width, self._width + self._variables[-1].shape[1]
        return np.arange(first, self._width)

    def require(
        self,
        count: int,
        *terms: Term,
        least: ArrayLike = -np.inf,
        most: ArrayLike = np.inf,
    ) -> None:
        """Add `count` rows. Each is the sum of its terms."""
        self._terms += [_stacked(np.add(row, self._height), variable, by) for row, variable, by in terms]
        self._limits.append(_stacked(np.broadcast_to(least, count), most))
        self._height += count

    def solve(self, *, seconds: float = np.inf, nodes: int | None = None) -> Answer:
        """A limit on `nodes`, unlike one on `seconds`, gives the same answer on any machine.

        Where a limit may be reached, no solution may cost less than 0.
        """
        return self._solve(np.hstack(self._variables)[0], seconds, nodes)

    def solve_in_turn(self, aims: Sequence[tuple[Ints, Floats]]) -> Floats | None:
        """Minimise each aim, given as variables and their costs, without spoiling those before it."""
        values = None
        for variables, factors in (aim for aim in aims if aim[1].any()):
            costs = np.zeros(self._width)
            costs[variables] = factors
            if (answer := self._solve(costs, np.inf, None)).values is None:
                break
            values = answer.values
            self.require(1, (0, variables, factors), most=answer.bound + 1e-7)
        return values

    def _solve(self, costs: Floats, seconds: float, nodes: int | None) -> Answer:
        _, least, most, whole = np.hstack(self._variables)
        row, variable, factor = np.hstack(self._terms)
        matrix = coo_array((factor, (row.astype(int), variable.astype(int))), (self._height, self._width))
        # The solver's tolerances are absolute, so the units of cost must not matter.
        unit = float(np.median(costs[costs > 0])) if (costs > 0).any() else 1.0
        highs: Any = highspy.Highs()
        highs.silent()
        limits = {"time_limit": float(seconds), "mip_max_nodes": nodes or highspy.kHighsIInf}
        for option, value in (limits | {"mip_rel_gap": 0.0, "threads": 1}).items():
            highs.setOptionValue(option, value)
        columns = matrix.tocsc()
        highs.passModel(
            *(
                self._width,
                self._height,
                columns.nnz,
                highspy.MatrixFormat.kColwise,
                highspy.ObjSense.kMinimize,
                0.0,
            ),
            *(costs / unit, least, most, *np.hstack(self._limits)),
            *(columns.indptr, columns.indices, columns.data, whole.astype(np.int32)),
        )
        highs.run()
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        values = (
            np.array(solution.col_value)
            if info.primal_solution_status == highspy.kSolutionStatusFeasible
            else None
        )
        if status == highspy.HighsModelStatus.kOptimal:
            return Answer(values, info.objective_function_value * unit, True)
        if status == highspy.HighsModelStatus.kInfeasible:
            return Answer(None, np.inf, False)
        return Answer(values, max(info.mip_dual_bound, 0) * unit if whole.any() else 0.0, False)


def marked(table: Bools, variables: Ints, by: ArrayLike = 1) -> Term:
    """For each row of `table`, the sum of the variables that it marks, times that row's `by`."""
    row, column = np.nonzero(table)
    return row, variables[column], np.broadcast_to(by, len(table))[row]


def _stacked(*arrays: ArrayLike) -> Floats:
    return np.array([array.ravel() for array in np.broadcast_arrays(*arrays)], float)
