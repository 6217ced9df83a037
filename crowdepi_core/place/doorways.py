"""Gaps in inner walls. They are doors too, and pass as many people as an exit of their width.

A doorway is a narrowest line between two posts, with more floor close by on both sides. A long passage is none, and
nor is a corner.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from .._checks import Array, Mask

WIDEST = 8.0  # m: a wider gap would gain under 5 %
DEPTH = 0.301  # m, in looking for floor before and behind a gap; a round number would often end on a wall
DEPTHS = 7  # so a passage longer than about 2 m is no doorway
STRIDE = 0.025  # m, in following a wall away from a post
STRIDES = 40
OPENING = 8  # strides: a passage ends where the floor is so much wider
NUDGE = 1e-3  # m
ROUNDING = 1e-7  # m
BATCH = 200  # corners at a time, to bound the memory


class Doorways(NamedTuple):
    """Lines across the gaps. A gap in a thick wall has one at each mouth."""

    posts: Array  # (lines, 2, 2): the two ends
    spare: Array  # (lines, 2): how far (m) the wall goes on beyond each
    depth: Array  # (lines, 2): how far (m) the passage goes on, against and along the line's `forward`
    view: Array  # (lines, 2): how far (m) the floor goes on straight ahead, in those two ways

    @property
    def through(self) -> Mask:
        """Whether the passage is open at both its ends, as a notch is not."""
        return (self.view - self.depth).min(axis=1, initial=WIDEST) >= DEPTH

    @property
    def width(self) -> Array:
        """In m."""
        return np.hypot(*(self.posts[:, 1] - self.posts[:, 0]).T)


def outward(posts: Array) -> Array:
    """At each post, the unit vector away from the other."""
    away = posts - posts[:, ::-1]
    return away / np.linalg.norm(away, axis=-1, keepdims=True)


def forward(posts: Array) -> Array:
    """For each line, the unit vector across it that has the first post on its left."""
    return outward(posts)[:, 0, ::-1] * (1, -1)


def find_doorways(floor: BaseGeometry) -> Doorways:
    """The doorways of a `floor`."""
    clear = floor.buffer(-STRIDE, join_style="mitre")
    shapely.prepare([floor, clear])
    posts = _narrows(floor)
    posts = posts[_spare(posts, floor, clear, 1)[0].any(axis=1)]  # one stride rules most of them out
    view = _view(posts, floor)
    is_open = view.min(axis=1, initial=WIDEST) >= DEPTH
    return Doorways(posts[is_open], *_spare(posts[is_open], floor, clear, STRIDES), view[is_open])


def _view(posts: Array, floor: BaseGeometry) -> Array:
    """How far (m) one can walk straight from the middle of each line, before and behind it, up to `WIDEST`."""
    middle = posts.mean(axis=1, keepdims=True)
    ends = middle + WIDEST * forward(posts)[:, None] * [[-1], [1]]
    starts = np.broadcast_to(middle, ends.shape).reshape(-1, 2)
    rays = np.asarray(shapely.linestrings(np.stack([starts, ends.reshape(-1, 2)], axis=1)))
    sides = np.asarray(shapely.linestrings(_sides(floor)[0]))
    ray, side = shapely.STRtree(sides).query(rays, "intersects")
    hits = shapely.intersection(rays[ray], sides[side])
    view = np.full(len(rays), WIDEST)
    np.fmin.at(view, ray, shapely.distance(shapely.points(starts[ray]), hits))
    return view.reshape(-1, 2)


def _sides(floor: BaseGeometry) -> tuple[Array, Array]:
    """The floor's straight sides, of shape (sides, 2, 2), and each corner that juts into it between its neighbours."""
    sides, jutting = [], []
    for part in shapely.get_parts(floor):
        for ring in shapely.get_rings(shapely.geometry.polygon.orient(part)):  # with the floor on the left
            corners = shapely.get_coordinates(shapely.remove_repeated_points(ring))
            trios = np.stack([np.roll(corners[:-1], 1, axis=0), corners[:-1], corners[1:]], axis=1)
            arriving, leaving = np.diff(trios, axis=1).transpose(1, 2, 0)
            turn = arriving[0] * leaving[1] - arriving[1] * leaving[0]
            sides.append(trios[:, 1:])
            jutting.append(trios[turn < -(ROUNDING**2)])
    return np.concatenate(sides), np.concatenate(jutting)


def _shortest_lines(trios: Array, sides: Array, walls: shapely.STRtree) -> Array:
    """From each jutting corner, the shortest line to each side within reach, if it leads away from the corner's own."""
    x, y = trios[:, 1].T
    corner, side = walls.query(shapely.box(x - WIDEST, y - WIDEST, x + WIDEST, y + WIDEST))
    post, start, along = trios[corner, 1], sides[side, 0], sides[side, 1] - sides[side, 0]
    share = np.clip(np.vecdot(post - start, along) / np.vecdot(along, along), 0, 1)
    end = start + share[:, None] * along
    own = trios[:, ::2] - trios[:, 1:2]
    own /= np.linalg.norm(own, axis=-1, keepdims=True)
    away = (np.vecdot(own[corner], (end - post)[:, None]) < NUDGE).all(axis=1)
    return np.stack([post[away], end[away]], axis=1)


def _narrows(floor: BaseGeometry) -> Array:
    """The lines from wall to wall whose middles come no nearer to any wall by a nudge forward or back.

    Between straight walls it is enough to try, from each corner that juts out, the shortest line to each side.
    """
    sides, trios = _sides(floor)
    walls = shapely.STRtree(np.asarray(shapely.linestrings(sides)))
    batches = np.array_split(trios, 1 + len(trios) // BATCH)
    posts = np.concatenate([_shortest_lines(batch, sides, walls) for batch in batches])
    middle, radius = posts.mean(axis=1), np.hypot(*(posts[:, 1] - posts[:, 0]).T) / 2

    likely = (radius > STRIDE + ROUNDING) & (radius < WIDEST / 2 - ROUNDING)
    likely[likely] = KDTree(sides[:, 0]).query(middle[likely])[0] > radius[likely] - ROUNDING
    likely[likely] = _inside(floor, middle[likely])
    _, firsts = np.unique(middle[likely].round(6), axis=0, return_index=True)  # some are found four times
    posts, middle, radius = (each[likely][firsts] for each in (posts, middle, radius))

    narrowest = np.ones(len(posts), bool)
    for nudge in (-NUDGE, NUDGE):
        points = shapely.points(middle + nudge * forward(posts))
        _, clearance = walls.query_nearest(points, return_distance=True, all_matches=False)
        narrowest &= clearance > radius - ROUNDING
    return posts[narrowest]


def _inside(area: BaseGeometry, points: Array) -> Mask:
    return shapely.contains_xy(area, points[..., 0], points[..., 1])


def _spare(posts: Array, floor: BaseGeometry, clear: BaseGeometry, strides: int) -> tuple[Array, Array]:
    """A `Doorways`' spare and depth, for up to so many strides. `clear` is the floor off the walls."""
    # The axes are line, post, stride, depth and coordinate.
    post, out = posts[:, :, None, None], outward(posts)[:, :, None, None]
    ahead = DEPTH * np.arange(1, DEPTHS + 1)[:, None] * forward(posts)[:, None, None, None]
    step = out * STRIDE * (np.arange(strides)[:, None, None] + 0.5)
    walled = [~_inside(floor, post + step + side * ahead) for side in (-1, 1)]
    before, behind = np.cumprod(walled, axis=-1).sum(axis=-1)  # how many depths are in the wall
    twice_as_far = post + 2 * step + STRIDE * out  # since two gaps share the pier between them
    pier = ~_inside(clear, twice_as_far).any(axis=-1)
    goes_on = np.cumprod((before + behind < DEPTHS) & pier, axis=-1)
    depths = np.stack([before * goes_on, behind * goes_on], axis=-1)[:, :, :OPENING]
    return STRIDE * goes_on.sum(axis=-1), DEPTH * depths.max(axis=(1, 2), initial=0)
