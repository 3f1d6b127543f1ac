"""Checks on what callers pass to the staged, island and line solvers."""

import os
from collections.abc import Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from placement.siting.network import checks
from scenarios.arrays import Floats
from scenarios.errors import InputError


def whole(value: object, name: str, least: int, most: int = 2**63) -> int:
    if (number := checks.whole(name, value, least)) > most:
        raise InputError(f"{name} is {number:,}, and the limit is {most:,}.")
    return number


def within(value: object, name: str, least: float, most: float) -> float:
    if not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {value!r}; it should be a number from {least:g} to {most:g}.")
    return float(value)


def choice(value: str, name: str, known: Sequence[str]) -> str:
    checks.choice(name, value, known)
    return value


def threads(workers: int | None) -> int:
    return (os.cpu_count() or 1) if workers is None else whole(workers, "workers", 1)


def numbers(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.array(values, dtype=float, ndmin=1, copy=None)
    except (TypeError, ValueError):
        raise InputError(f"{name} should be an array of numbers, with rows of equal length.") from None
    if (wrong := ~np.isfinite(array)).any():
        place = np.argwhere(wrong)[0].tolist()
        raise InputError(f"{name}{place} is {array[tuple(place)]}; it should be a number.")
    return array


def points(values: ArrayLike, name: str) -> Floats:
    array = numbers(values, name)
    if array.size and (array.ndim != 2 or array.shape[1] != 2):
        raise InputError(f"{name} has the shape {array.shape}; it should have one row of x and y a point.")
    return array.reshape(-1, 2)


def amounts(values: ArrayLike | None, name: str, count: int, each: str) -> Floats:
    """Weights, which default to ones."""
    array = np.ones(count) if values is None else numbers(values, name)
    if array.shape != (count,):
        raise InputError(f"{name} has the shape {array.shape}; give {count:,} numbers, one for each {each}.")
    if (array < 0).any() or not array.any():
        raise InputError(f"{name} should have no negative number, and not be all 0.")
    return array
