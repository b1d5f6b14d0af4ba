"""Scaled units, in which ȳ = a_x = α = 1, so that no tolerance depends on the user's units.

With the reputation w = a_x·x − a_z·z, the push u = b·v in [0, B] and the excess e = max(0, y − 1):

    y' = w + u − g·e        w' = y if normal, −rho·y if congested        J' = y − kappa·e − c·u
"""

from typing import NamedTuple


class Model(NamedTuple):
    """The dimensionless groups of an instance: all that a kernel knows of it."""

    g: float
    rho: float
    B: float
    kappa: float
    c: float
    y0: float
    horizon: float


class Units(NamedTuple):
    """One scaled unit of each quantity, in the user's units."""

    time: float
    attendance: float
    visitors: float
    reputation: float
    advertising: float
    benefit: float
