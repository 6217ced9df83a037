"""The floor that each cell stands for in the first-order model, so that a gap passes what its true width allows."""

import math
import warnings
from functools import lru_cache

import numpy as np
from scipy import ndimage

from .._checks import Array, Index, Mask
from .doors import BODY, SLACK, TOUCHING, Openings, widening_share
from .doorways import DEPTH, outward
from .grid import Grid
from .obstacles import room
from .venue import Venue


def room_in(venue: Venue, ways_out: Openings, widening: float) -> Array:
    """For each cell of a flat array, how many cells' worth of people it holds and passes. Most have 1.

    A doorway counts as wider by `widening` (m). So do the cells around it, as far as people need to gather and to
    spread out. Where the walls do not lie on faces, those cells make up for whatever width the blocked ones leave.
    So do the cells of a narrow passage on a slant.
    """
    grid, gaps, cell = venue.grid, venue.doorways, venue.faces.cell
    at_a_door = np.isin(cell, [*cell[ways_out.boundary], *cell[venue.boundary.entrance >= 0]])
    flat = room(venue.layout, venue.faces, venue.setback, venue.slant, wall=~at_a_door)
    misfit = venue.layout.crop(np.bincount(cell, abs(venue.setback), venue.layout.size).astype(float))
    factor, made_up = _at_slanted_doors(venue), np.zeros(grid.shape)

    reach = widening + grid.h
    gains = np.minimum(gaps.spare, widening / 2).sum(axis=1) * widening_share(gaps.width)
    lines = gaps.posts + outward(gaps.posts) * np.minimum(gaps.spare, reach)[..., None]
    for n, width in enumerate(gaps.width):
        near = _beside(grid, lines[n], gaps.depth[n] + reach)
        factor[near] = np.maximum(factor[near], 1 + gains[n] / width)
        if (misfit[near] > SLACK).any() and (left := _doorways_on_cells(venue)[n]):
            made_up[near] = np.maximum(made_up[near], (width + gains[n]) / left)
    cells = venue.layout.crop(flat)
    cells[:] = np.where(made_up > 0, made_up, np.maximum(cells, _in_slanted_passages(venue)) * factor)
    return flat


@lru_cache(maxsize=4)
def _doorways_on_cells(venue: Venue) -> Array:
    """The width (m) that the blocked cells leave of each doorway."""
    gaps, h = venue.doorways, venue.grid.h
    in_view = np.maximum(gaps.view - h, h / 2)  # a wall further on could join the two posts
    reach = np.minimum(gaps.depth + DEPTH + h, in_view)
    return np.array([_on_cells(venue, *gap) for gap in zip(gaps.posts, reach, strict=True)])


@lru_cache(maxsize=4)
def _in_slanted_passages(venue: Venue) -> Array:
    """The least room with which each cell of a narrow passage makes up for the staircases on its sides, or else 0."""
    least = np.zeros(venue.grid.shape)
    for posts in venue.slanted_passages:
        if left := _on_cells(venue, posts, reach=np.full(2, DEPTH + venue.grid.h)):
            near = _beside(venue.grid, posts, np.full(2, 2 * venue.grid.h))
            least[near] = np.maximum(least[near], math.dist(*posts) / left)
    return least


def _at_slanted_doors(venue: Venue) -> Array:
    """The staircase at a slanted exit or entrance wastes about a cell of its width. This factor makes it up."""
    grid, factor = venue.grid, np.ones(venue.grid.shape)
    for ends in np.array([*venue.exits, *(entrance.segment for entrance in venue.entrances)], float):
        if abs(ends[1] - ends[0]).min() > TOUCHING:
            near = _beside(grid, ends + 2 * grid.h * outward(ends[None])[0], np.full(2, 2 * grid.h))
            factor[near] = np.maximum(factor[near], 1 + min(grid.h / math.dist(*ends), 0.5))
    return factor


def _on_cells(venue: Venue, posts: Array, reach: Array) -> float:
    """The least distance (m) between the blocked cells at two `posts`, within `reach` (m) before and behind them."""
    grid = venue.grid
    framed, solid = _framed(venue)
    rows, columns = _beside(framed, posts + 2 * grid.h * outward(posts[None])[0], reach)
    blocked = solid[rows, columns]
    cells = np.column_stack([rows, columns])[blocked]
    if not len(cells):
        return math.dist(*posts)
    centres = np.column_stack([framed.x[cells[:, 1]], framed.y[cells[:, 0]]])
    cells -= cells.min(axis=0)
    window = np.zeros(cells.max(axis=0) + 1, bool)
    window[*cells.T] = True
    wall = ndimage.label(window, np.ones((3, 3)))[0][*cells.T]
    one, other = (cells[wall == wall[np.hypot(*(centres - post).T).argmin()]] for post in posts)
    between = np.maximum(abs(one[:, None] - other) - 1, 0)
    return float(grid.h * np.linalg.norm(between, axis=-1).min())


@lru_cache(maxsize=4)
def _framed(venue: Venue) -> tuple[Grid, Mask]:
    """The grid with a frame of blocked cells around it, and which of its cells are blocked."""
    grid = venue.grid
    framed = Grid(grid.x0 - grid.h, grid.y0 - grid.h, grid.nx + 2, grid.ny + 2, grid.h)
    return framed, ~np.pad(venue.walkable, 1)


def _beside(grid: Grid, line: Array, reach: Array) -> tuple[Index, Index]:
    """The rows and columns of the cells whose centres are up to `reach` (m) before and behind a line."""
    (xa, ya), (xb, yb) = line.tolist()
    length, margin, far = math.hypot(xb - xa, yb - ya), SLACK * grid.h, reach.max() + grid.h
    cos, sin = (xb - xa) / length, (yb - ya) / length
    i, i_end = np.searchsorted(grid.x, [min(xa, xb) - far, max(xa, xb) + far])
    j, j_end = np.searchsorted(grid.y, [min(ya, yb) - far, max(ya, yb) + far])
    x, y = grid.x[i:i_end] - xa, grid.y[j:j_end, None] - ya
    along, ahead = x * cos + y * sin, y * cos - x * sin  # `ahead` is the doorways' `forward`
    beside = abs(along - length / 2) <= length / 2 + margin
    rows, columns = np.nonzero(beside & (-reach[0] - margin <= ahead) & (ahead <= reach[1] + margin))
    return rows + j, columns + i


def warn_of_narrow_gaps(venue: Venue) -> None:
    """Warn of a slit, which a density passes and no person could, and of a gap that the cells close."""
    gaps, h = venue.doorways, venue.grid.h
    names = [f"the gap at ({x:.3g}, {y:.3g})" for x, y in gaps.posts.mean(axis=1)]
    is_slit = gaps.width < BODY - 1e-6
    slits = [f"exits[{number}]" for number in venue.doors.slits()]
    slits += [names[n] for n in np.flatnonzero(is_slit & gaps.through)]
    if slits:
        warnings.warn(
            f"{slits[0]} is narrower than a body ({BODY:g} m). Nobody could pass such a slit, but a density "
            "can, in proportion to its width. Close it, or widen it.",
            stacklevel=5,
        )
    closed = np.flatnonzero(~is_slit & gaps.through & (_doorways_on_cells(venue) == 0))
    if closed.size:
        width = gaps.width[closed[0]]
        warnings.warn(
            f"{names[closed[0]]} is {width:.2g} m wide, but cells of {h:g} m close it. "
            f"Use cells of {width / 2:.2g} m or less.",
            stacklevel=5,
        )
