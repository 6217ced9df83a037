"""Exposure by contact: the mean field of the rule that `exposure` applies to tracks.

A susceptible person is exposed at the rate gamma for each infected person within the contact radius. In a crowd that
is beta(x) = gamma times the integral of rho_I over the part of the disc around x that no wall hides.

That takes every contact as new. People who keep still have the same neighbours all along, and can be exposed only
once. After a time t together, what is left of a contact's rate is gamma exp(-gamma t).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import ndimage

from .. import _checks as check
from .._checks import Array, Index
from .._jit import kernel
from ..measure.exposure import CONTACT_RADIUS, exposure_gamma
from ..place.layout import Flags
from ..place.venue import Venue
from .transmission import Crowd, Rate, Route

SLICES = 4000  # of the disc, in the quadrature of its weights


@dataclass(frozen=True)
class ContactParams:
    """The contact rule: each infected person within `radius` (m) exposes at the rate `gamma` (1/s).

    The defaults are those of the paper's section 2, so nothing is fitted. Contact does not pass through obstacles.

    People are whole: among those who rest, or have nowhere to walk, an infected person exposes at most those in
    reach. Where the infected are is known only as a density. So each connected patch of it stands for as many people
    as it holds, each placed at random in it; a cell that holds one infected person, and has none beside it, is that
    person. Contacts with or among walkers all count as new, which overcounts in a slow queue (Chapter 19).

    A density does not know that people keep apart, so thin streams get too much contact (Chapter 16). To place known
    individuals, give each a share of 0 or 1: someone who is given a share between them meets themselves.
    """

    gamma: float = exposure_gamma()
    radius: float = CONTACT_RADIUS

    transport: ClassVar[str] = "mass"

    def __post_init__(self) -> None:
        object.__setattr__(self, "gamma", check.number("gamma", self.gamma, 0))
        object.__setattr__(self, "radius", check.positive("radius", self.radius))

    def route_in(self, venue: Venue) -> Route:
        """The contacts in a venue, before any time has passed."""
        return Contact(self, venue)

    def rate_in(self, venue: Venue) -> Rate:
        """The rate beta (1/s) of new contacts, as a function of rho_I, rho, v and u. Only the first matters."""
        disc = _disc(venue, self.radius)

        def rate(infected: Array, *_: Array) -> Array:
            return self.gamma * within_reach(np.pad(infected, disc.reach), disc)

        return rate

    def rate_reach(self, venue: Venue) -> float:
        """How far (m) people may walk before the rate is evaluated again: a third of the radius, or of a cell."""
        return max(self.radius, venue.grid.h) / 3


def disc_weights(radius: float, h: float, reach: int) -> Array:
    """The area (m²) of each cell, up to `reach` cells away, that is within `radius` of someone in the middle cell.

    It is averaged over where that person stands, so the weights add up to pi radius² even on cells wider than the
    disc. A point (x, y) of the disc then falls in the cell at (i, j) with the chance tent(x/h - i) tent(y/h - j).
    """
    angle = (np.arange(SLICES) + 0.5) * np.pi / SLICES
    x = radius * np.cos(angle)
    half_chord = radius * np.sin(angle)
    slice_width = half_chord * np.pi / SLICES
    offsets = np.arange(-reach, reach + 1)[:, None]

    def tent_integral(z: Array) -> Array:
        z = np.clip(z, -1, 1)
        return z - z * np.abs(z) / 2

    along_x = np.maximum(1 - np.abs(x / h - offsets), 0)
    along_y = h * (tent_integral(half_chord / h - offsets) - tent_integral(-half_chord / h - offsets))
    weights = (along_y * slice_width) @ along_x.T
    return (weights + weights.T) / 2  # the slices favour one axis, by a little


class Disc(NamedTuple):
    """The cells within the contact radius of a cell, and which of them the cells near an obstacle can see."""

    reach: int  # in cells
    offsets: Index  # (neighbours, 2): rows and columns away
    weights: Array  # (neighbours,), in m²
    shaded: Index  # (cells, 2): the row and column of each walkable cell with an obstacle in reach
    seen: Flags  # (shaded cells, neighbours)


@lru_cache(maxsize=4)
def _disc(venue: Venue, radius: float) -> Disc:
    grid = venue.grid
    reach = min(math.ceil(radius / grid.h), max(grid.shape))
    weights = disc_weights(radius, grid.h, reach)
    offsets = np.argwhere(weights > 0) - reach
    near_obstacle = ndimage.maximum_filter(~venue.walkable, 2 * reach + 1, mode="constant")
    shaded = np.argwhere(near_obstacle & venue.walkable)
    if len(shaded) * len(offsets) > check.MAX_STORED_BYTES:
        raise ValueError(f"radius = {radius:g} m spans too many cells of {grid.h:g} m; use larger cells")
    offsets, shaded = np.ascontiguousarray(offsets), np.ascontiguousarray(shaded)
    seen = lines_of_sight(np.pad(venue.walkable, reach).astype(np.uint8), shaded + reach, offsets)
    return Disc(reach, offsets, weights[weights > 0], shaded, seen)


@kernel(finite=True)
def in_sight(free: Flags, row: int, column: int, rows: int, columns: int) -> bool:
    """Whether the line from a cell's centre to that of the cell `rows` and `columns` away meets only free cells.

    A line through a corner is stopped only if both cells beside that corner are blocked.
    """
    up, right = (1 if rows > 0 else -1), (1 if columns > 0 else -1)
    j = i = 0  # the rows and columns crossed so far
    while j < abs(rows) or i < abs(columns):
        lead = (2 * i + 1) * abs(rows) - (2 * j + 1) * abs(columns)  # below 0 if the next column comes first
        if lead == 0 and not (free[row + up, column] or free[row, column + right]):
            return False
        if lead <= 0:
            i, column = i + 1, column + right
        if lead >= 0:
            j, row = j + 1, row + up
        if not free[row, column]:
            return False
    return True


@kernel(finite=True)
def lines_of_sight(free: Flags, cells: Index, offsets: Index) -> Flags:
    """`in_sight` from each of the `cells` to each of the `offsets`."""
    seen = np.empty((len(cells), len(offsets)), np.uint8)
    for n in range(len(cells)):
        for m in range(len(offsets)):
            seen[n, m] = in_sight(free, cells[n, 0], cells[n, 1], offsets[m, 0], offsets[m, 1])
    return seen


@kernel(finite=True)
def within_reach(density: Array, d: Disc) -> Array:
    """The people in contact with someone in each cell, for a `density` inside a frame of `d.reach` empty cells."""
    ny, nx = density.shape[0] - 2 * d.reach, density.shape[1] - 2 * d.reach
    people = np.zeros((ny, nx))
    for j in range(ny):
        here = people[j]
        for m in range(len(d.weights)):
            there, weight = density[j + d.reach + d.offsets[m, 0], d.reach + d.offsets[m, 1] :], d.weights[m]
            for i in range(nx):
                here[i] += weight * there[i]

    # Near an obstacle, count again: only those in sight.
    for n in range(len(d.shaded)):
        j, i = d.shaded[n, 0], d.shaded[n, 1]
        total = 0.0
        for m in range(len(d.weights)):
            neighbour = density[j + d.reach + d.offsets[m, 0], i + d.reach + d.offsets[m, 1]]
            total += d.seen[n, m] * d.weights[m] * neighbour
        people[j, i] = total
    return people


@kernel(finite=True)
def possible_sources(density: Array, patch: Index, sizes: Array, d: Disc) -> Array:
    """For each cell, the N for which the infected in reach are most like N people who each may or may not be.

    A patch of N_p people, of whom n_p are in reach on average, gives a binomial count. The sum over the patches has
    the mean and variance of one binomial count with N = (sum of n_p)² / (sum of n_p² / N_p).
    """
    ny, nx = density.shape[0] - 2 * d.reach, density.shape[1] - 2 * d.reach
    sources, near = np.ones((ny, nx)), np.zeros(len(sizes))
    shaded = 0  # the next cell that has an obstacle in reach
    for j in range(ny):
        for i in range(nx):
            in_shade = shaded < len(d.shaded) and d.shaded[shaded, 0] == j and d.shaded[shaded, 1] == i
            for m in range(len(d.weights)):
                if not in_shade or d.seen[shaded, m]:
                    row, column = j + d.reach + d.offsets[m, 0], i + d.reach + d.offsets[m, 1]
                    near[patch[row, column]] += d.weights[m] * density[row, column]
            total = squares = 0.0
            for m in range(len(d.weights)):
                p = patch[j + d.reach + d.offsets[m, 0], i + d.reach + d.offsets[m, 1]]
                total += near[p]
                squares += near[p] ** 2 / sizes[p]
                near[p] = 0.0  # so that each patch counts once
            if squares > 0:
                sources[j, i] = total**2 / squares
            shaded += in_shade
    return sources


class Contact(Route):
    """The contacts in a venue, on their way through a run.

    Someone who keeps still, with n still infected people in reach on average, has had D = the integral of
    gamma n exp(-gamma t) contacts that would each have exposed them. These come from N whole people, so the chance of
    escape is (1 - D / N)^N. That is 1 - D for one infected person, and exp(-D) for many.
    """

    def __init__(self, params: ContactParams, venue: Venue) -> None:
        self.gamma, self.disc, self.area = params.gamma, _disc(venue, params.radius), venue.grid.h**2
        self.nobody = np.zeros(venue.grid.shape)
        self.framed = np.pad(self.nobody, self.disc.reach)
        self.sources: Array | None = None  # N
        self.spent = np.zeros(venue.grid.shape)  # D

    def look(self, crowd: Crowd) -> None:
        if self.sources is None:
            self.sources = self._sources(np.pad(crowd.infected_still, self.disc.reach))
        self.moving, self.still = self._in_reach(crowd.infected_moving), self._in_reach(crowd.infected_still)

    def doses(self, start: float, stop: float) -> tuple[Array, Array]:
        fresh = self.gamma * (stop - start)
        passing = fresh * self.moving
        if self.still is self.nobody or self.sources is None:
            return passing, passing
        spent = self.still * math.exp(-self.gamma * start) * -math.expm1(-fresh)
        share = np.minimum(spent / np.maximum(self.sources - self.spent, 1e-300), 1 - 1e-16)
        self.spent += spent
        return passing + fresh * self.still, passing - self.sources * np.log1p(-share)

    def _in_reach(self, density: Array) -> Array:
        if not density.any():
            return self.nobody
        self.framed[self.disc.reach : -self.disc.reach, self.disc.reach : -self.disc.reach] = density
        return within_reach(self.framed, self.disc)

    def _sources(self, density: Array) -> Array:
        patch = ndimage.label(density > 0)[0].astype(np.intp)
        people = np.bincount(patch.ravel(), self.area * density.ravel())
        return possible_sources(
            density, patch, np.maximum(people, 1), self.disc
        )  # half a person is one or none
