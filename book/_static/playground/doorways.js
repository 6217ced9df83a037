// Gaps in inner walls, which pass as many people as an exit of their width. This is crowdepi_core/place/doorways.py
// and room.py, for walls that are whole cells. Points are in cells.
//
// A doorway is a narrowest line between two posts, with more floor close by on both sides.
"use strict";
{
  const { SLACK, Door, wideningShare, minus, distance } = Playground;
  const WIDEST = 8; // m: a wider gap would gain under 5 %
  const DEPTH = 0.301; // m, in looking for floor before and behind a gap
  const DEPTHS = 7; // so a passage longer than about 2 m is no doorway
  const STRIDE = 0.025; // m, in following a wall away from a post
  const STRIDES = 40;
  const OPENING = 8; // strides: a passage ends where the floor is so much wider
  const NUDGE = 1e-3; // m
  const ROUNDING = 1e-7; // m

  /** Whether a point is on the floor, and more than `margin` cells from any wall. */
  function isFloor(room, x, y, margin = 1e-9) {
    if (x <= margin || y <= margin || x >= room.nx - margin || y >= room.ny - margin) return false;
    const { wall, width } = room;
    const left = Math.floor(x - margin) + 1;
    const right = Math.floor(x + margin) + 1;
    const below = (Math.floor(y - margin) + 1) * width;
    const above = (Math.floor(y + margin) + 1) * width;
    return !(wall[below + left] | wall[below + right] | wall[above + left] | wall[above + right]);
  }

  /** The corners that jut into the floor, each with the signs of the way in which it points. */
  function juttingCorners(room) {
    const diagonals = [-1, 1].flatMap((x) => [-1, 1].map((y) => [x, y]));
    const juts = (k, [x, y]) => [x, y * room.width, x + y * room.width].every((step) => !room.wall[k + step]);
    return room
      .cells()
      .filter((k) => room.wall[k])
      .flatMap((k) =>
        diagonals
          .filter((outward) => juts(k, outward))
          .map((outward) => ({ outward, point: room.middle(k).map((cells, n) => cells + outward[n] / 2) })),
      );
  }

  /** The lines that may be narrowest: from each corner straight across the floor, and to each corner that faces it. */
  function linesFromCorners(room) {
    const corners = juttingCorners(room);
    const across = ({ point, outward }, axis) => {
      const end = [...point];
      do end[axis] += outward[axis];
      while (isFloor(room, ...end));
      return [point, end];
    };
    const faces = (a, b) => a.outward.every((sign, axis) => sign * (b.point[axis] - a.point[axis]) > 0);
    const opposite = (a, n) => corners.slice(n + 1).filter((b) => faces(a, b) && faces(b, a));
    return corners
      .flatMap((a, n) => [across(a, 0), across(a, 1), ...opposite(a, n).map((b) => [a.point, b.point])])
      .filter(([a, b]) => distance(a, b) * room.h < WIDEST - ROUNDING);
  }

  /** Whether the middle of a line has floor before and behind it, and comes no nearer to any wall by a nudge that way. */
  function isNarrowest(room, faces, line) {
    const least = line.length / 2 - ROUNDING / room.h;
    const isClear = ([x, y]) =>
      faces.every(({ middle, side }) => {
        const dx = Math.max(Math.abs(middle[0] - x) - side.axis / 2, 0);
        const dy = Math.max(Math.abs(middle[1] - y) - (1 - side.axis) / 2, 0);
        return dx * dx + dy * dy > least * least;
      });
    const ahead = (metres) => line.at(0, metres / room.h);
    const isOpen = (share) => isFloor(room, ...ahead(share * DEPTH));
    return [-1, -0.5, 0, 0.5, 1].every(isOpen) && [-NUDGE, NUDGE].map(ahead).every(isClear);
  }

  /**
   * How far (m) the wall goes on beyond one `end` of a line, -1 or 1, with floor on both its sides: the `spare`. Two gaps
   * share the pier between them. The `depth` is how far the passage goes on before and behind the line.
   */
  function beyond(room, line, end, strides) {
    const floorAt = (out, ahead, margin) =>
      isFloor(room, ...line.at(end * (line.length / 2 + out / room.h), ahead / room.h), margin);
    let [stride, depth] = [0, [0, 0]];
    for (; stride < strides; stride++) {
      const out = STRIDE * (stride + 0.5);
      const walled = [-1, 1].map((sign) => {
        let depths = 0;
        while (depths < DEPTHS && !floorAt(out, sign * DEPTH * (depths + 1))) depths++;
        return depths;
      });
      if (walled[0] + walled[1] >= DEPTHS || floorAt(2 * out + STRIDE, 0, STRIDE / room.h)) break;
      if (stride < OPENING) depth = depth.map((metres, n) => Math.max(metres, DEPTH * walled[n]));
    }
    return { spare: STRIDE * stride, depth };
  }

  /** Each doorway's `line`, and what lies beyond its two `ends`. */
  function findDoorways(room) {
    const faces = room.faces();
    const ends = (line, strides) => [-1, 1].map((end) => beyond(room, line, end, strides));
    return linesFromCorners(room)
      .map(([a, b]) => new Door(a, b))
      .filter((line) => isNarrowest(room, faces, line) && ends(line, 1).some(({ spare }) => spare))
      .map((line) => ({ line, ends: ends(line, STRIDES) }));
  }

  /** Raise `factor` to a `value` so many cells of `reach` before and behind a line, and `past` each of its ends. */
  function raiseBeside(room, factor, line, { reach, past, value }) {
    const [low, high] = [-line.length / 2 - past[0] - SLACK, line.length / 2 + past[1] + SLACK];
    const corners = [low, high].flatMap((end) => [line.at(end, -reach[0]), line.at(end, reach[1])]);
    const [[left, right], [bottom, top]] = [room.nx, room.ny].map((cells, axis) => {
      const all = corners.map((corner) => corner[axis]);
      return [Math.max(Math.floor(Math.min(...all)), 0), Math.min(Math.max(...all), cells)];
    });
    for (let j = bottom; j < top; j++) {
      for (let i = left; i < right; i++) {
        const k = room.index(i, j);
        if (factor[k] >= value) continue;
        const middle = [i + 0.5, j + 0.5];
        const [position, offset] = [line.position(middle), line.offset(middle)];
        const isNear = offset >= -reach[0] - SLACK && offset <= reach[1] + SLACK;
        if (isNear && position >= low && position <= high) factor[k] = value;
      }
    }
  }

  /**
   * The factor by which each cell holds and passes more people. A doorway counts as wider by `widening` (m), and so do
   * the cells around it. The staircase at a slanted exit or entrance wastes about a cell of its width, which is made up.
   */
  function extraRoom(room, widening, doorways = findDoorways(room)) {
    const factor = new Float64Array(room.size).fill(1);
    const reach = widening / room.h + 1;
    for (const { line, ends } of doorways) {
      const width = line.length * room.h;
      const gain =
        ends.reduce((sum, { spare }) => sum + Math.min(spare, widening / 2), 0) * wideningShare(width);
      raiseBeside(room, factor, line, {
        reach: [0, 1].map((n) => reach + Math.max(...ends.map(({ depth }) => depth[n])) / room.h),
        past: ends.map(({ spare }) => Math.min(spare / room.h, reach)),
        value: 1 + gain / width,
      });
    }
    for (const door of [...room.exits, ...room.entrances]) {
      if (minus(door.to, door.from).some((cells) => Math.abs(cells) * room.h <= 0.01)) continue;
      raiseBeside(room, factor, door, {
        reach: [2, 2],
        past: [2, 2],
        value: 1 + Math.min(1 / door.length, 0.5),
      });
    }
    return factor;
  }

  Object.assign(Playground, { findDoorways, extraRoom });
}
