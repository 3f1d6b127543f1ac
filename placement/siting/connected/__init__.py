"""Chargers that cover every demand point, lie within range of each other, and keep trips short."""

from placement.siting.connected.solvers import METHODS, STARTS, Chargers, connected_chargers, fewest_chargers

__all__ = ["METHODS", "STARTS", "Chargers", "connected_chargers", "fewest_chargers"]
