"""Turning what a caller passes into arrays that the solvers can trust."""

import os
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.errors import InputError, suggestion
from scenarios.base.translatable import some

# Sums of products of numbers up to this size cannot overflow.
LARGEST = 1e50


class InfeasibleError(InputError):
    """No choice of sites was found that serves everyone.

    `points` are the rows of the demand points left out. `link` is the pair of candidates across the gap that
    splits a network of chargers. `needed` is a number of new sites that would do. Either may be None.
    """

    def __init__(
        self,
        message: str,
        points: ArrayLike = (),
        *,
        link: tuple[int, int] | None = None,
        needed: int | None = None,
    ) -> None:
        super().__init__(message)
        self.points: tuple[int, ...] = tuple(np.asarray(points, np.int64).tolist())
        self.link, self.needed = link, needed


def rows(points: Ints) -> str:
    return f"{len(points):,} ({'row' if len(points) == 1 else 'rows'} {some(points.tolist())})"


def table(name: str, values: ArrayLike, layout: str, shape: tuple[int, int] | None = None) -> Floats:
    """Numbers from zero to infinity. `layout` says what the rows and columns are."""
    array = _numbers(name, values)
    if array.ndim != 2 or array.size == 0 or array.shape != (shape or array.shape):
        wanted = f"{shape[0]:,} by {shape[1]:,}" if shape else "at least one row and one column"
        raise InputError(f"{name} has shape {array.shape}. Give a table of {layout}: {wanted}.")
    wrong = ~(array >= 0) | ((array > LARGEST) & (array < np.inf))
    _refuse(name, array, wrong, f"Use 0 to {LARGEST:g}, and infinity where there is no path.")
    return array


def amounts(name: str, values: ArrayLike, count: int, each: str, *, endless: bool = False) -> Floats:
    """One number of zero or more for `each` of `count` things. A single number stands for all."""
    array = _numbers(name, values)
    if array.shape not in ((), (count,)):
        raise InputError(
            f"{name} has shape {array.shape}. Give one number for each {each}: {count:,} in all."
        )
    array = np.broadcast_to(array, count).copy()
    way_out = "Use 0 or more, and infinity for no limit." if endless else f"Use 0 to {LARGEST:g}."
    _refuse(name, array, ~(array >= 0) | ((array > LARGEST) & (not endless)), way_out)
    return array


def weights(name: str, values: ArrayLike | None, count: int, each: str) -> Floats:
    """Amounts that default to ones, and are not all zero."""
    array = amounts(name, 1 if values is None else values, count, each)
    if not array.any():
        raise InputError(f"{name} are all zero. Give some {each} more.")
    return array


def finite(name: str, values: ArrayLike) -> Floats:
    array = np.atleast_1d(_numbers(name, values))
    _refuse(name, array, ~np.isfinite(array), "Use a finite number.")
    return array


def points(name: str, values: ArrayLike) -> Floats:
    array = finite(name, values)
    if array.size and (array.ndim != 2 or array.shape[1] != 2):
        raise InputError(f"{name} has shape {array.shape}. Give one row of x and y for each point.")
    return array.reshape(-1, 2)


def existing_columns(existing: ArrayLike, count: int) -> Ints:
    way_out = f"List column numbers from 0 to {count - 1:,}, each once."
    array = _numbers("existing", sorted(existing) if isinstance(existing, set | frozenset) else existing)
    if array.ndim != 1 or np.asarray(existing).dtype == bool:
        raise InputError(f"existing is not a list of column numbers. {way_out}")
    repeated = np.ones(len(array), bool)
    repeated[np.unique(array, return_index=True)[1]] = False
    _refuse("existing", array, repeated | ~np.isin(array, np.arange(count)), way_out)
    return np.sort(array.astype(np.int64))


def new_sites(p: int, candidates: int, existing: int) -> int:
    p = whole("p", p, 0 if existing else 1)
    if p > candidates - existing:
        besides = f" besides the {existing:,} existing" if existing else ""
        raise InputError(
            f"p = {p:,}, but there are only {candidates - existing:,} candidates{besides}. "
            "Lower p or add candidates."
        )
    return p


def whole(name: str, value: Any, least: int, most: int = 2**63) -> int:
    if not _is_number(value) or not (least <= value < np.inf and value == int(value)):
        raise InputError(
            "{name} = {value!r}. Use a whole number, {least} or more.", name=name, value=value, least=least
        )
    if value > most:
        raise InputError("{name} is {value:,}, and the limit is {most:,}.", name=name, value=value, most=most)
    return int(value)


def within(name: str, value: Any, least: float, most: float) -> float:
    if not _is_number(value) or not least <= value <= most:
        raise InputError(
            "{name} = {value!r}. Use a number from {least:g} to {most:g}.",
            name=name,
            value=value,
            least=least,
            most=most,
        )
    return float(value)


def threads(workers: int | None) -> int:
    return (os.cpu_count() or 1) if workers is None else whole("workers", workers, 1)


def number(name: str, value: Any, *, zero: bool = False, below: float = np.inf) -> float:
    if not _is_number(value) or not (0 < value < below or (zero and value == 0)):
        low, high = "of 0 or more" if zero else "above 0", f" and below {below:g}" if below < np.inf else ""
        raise InputError(f"{name} = {value!r}. Use a finite number {low}{high}.")
    return float(value)


def choice(name: str, value: str, known: Sequence[str]) -> str:
    if value not in known:
        advice = suggestion(str(value), known)
        raise InputError("{name} = {value!r} is not known. {advice}", name=name, value=value, advice=advice)
    return value


def read_only(*arrays: NDArray[Any]) -> None:
    for array in arrays:
        array.setflags(write=False)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers, in rows of equal length ({error}).") from error


def _refuse(name: str, array: Floats, wrong: Bools, way_out: str) -> None:
    if wrong.any():
        place = np.unravel_index(wrong.argmax(), wrong.shape)
        raise InputError(f"{name}[{', '.join(map(str, place))}] is {array[place]:g}. {way_out}")
