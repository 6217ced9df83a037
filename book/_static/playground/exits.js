// The faces that people leave and come in by. This is crowdepi_core/place/doors.py.
//
// A way is { door, faces, width }, in cells. The faces of a slanted door form a staircase, which is longer than the
// door. People may use all of each face's `opening`, but together no more than the way's `width`.
"use strict";
{
  const { SLACK, distance } = Playground;
  const BODY = 0.45; // m, from shoulder to shoulder: a narrower door is a slit
  const NARROWEST = 0.5; // m: the narrowest door that was measured
  const TOUCHING = 0.01; // m

  /** The share of the widening that a door of this width (m) gets: none for a slit, so that slits never win. */
  function wideningShare(width) {
    return Math.max(0, Math.min((width - BODY) / (NARROWEST - BODY), 1));
  }

  /** The width (m) of the door that an exit forms with those that it touches. */
  function jointWidth({ exits, h }, exit) {
    const reaches = (a, b) => [a.from, a.to].some((end) => h * b.distanceTo(end) < TOUCHING);
    const joined = new Set([exit]);
    for (const a of joined) for (const b of exits) if (reaches(a, b) || reaches(b, a)) joined.add(b);
    return h * [...joined].reduce((sum, door) => sum + door.length, 0);
  }

  /** Whether the floor widens beyond a gap one cell wide, toward one `side`. In a notch it ends first. */
  function opensOut(room, line, side) {
    const isFloor = ([x, y]) => !room.wall[room.index(Math.floor(x), Math.floor(y))];
    for (let depth = side / 2; isFloor(line.at(0, depth)); depth += side) {
      if (isFloor(line.at(-1, depth)) || isFloor(line.at(1, depth))) return true;
    }
    return false;
  }

  /** Whether an exit, or one of the room's `doorways`, is narrower than a body. */
  function hasSlit(room, doorways) {
    const isSlit = ({ line }) =>
      line.length * room.h < BODY && opensOut(room, line, -1) && opensOut(room, line, 1);
    return doorways.some(isSlit) || room.exits.some((exit) => jointWidth(room, exit) < BODY);
  }

  /** A face that is mostly wall would draw too few people to fill its share, so the nearest face takes that over. */
  function gathered(faces) {
    const whole = faces.filter((face) => face.isWhole);
    for (const { middle, share } of faces.filter((face) => !face.isWhole)) {
      const least = Math.min(...whole.map((face) => distance(face.middle, middle)));
      const nearest = whole.filter((face) => distance(face.middle, middle) <= least + SLACK);
      for (const face of nearest) face.share += share / nearest.length;
    }
    return whole;
  }

  function way(door, faces) {
    const covered = faces.reduce((sum, face) => sum + face.share, 0);
    for (const face of faces) face.opening = face.share / face.shadow;
    return { door, faces, width: Math.max(door.length, covered) };
  }

  /** A face at an entrance's end, of which it covers less than half, is its own unless an exit has it. */
  function waysIn(room) {
    const doors = [...room.exits, ...room.entrances];
    const taken = new Set(doors.flatMap((door) => door.faces(room)).map((face) => face.isWhole && face.id));
    const isOwn = (face) => face.isWhole || !taken.has(face.id);
    return room.entrances.map((door) => way(door, door.faces(room).filter(isOwn)));
  }

  /** A widened exit's faces, with each stretch of it split evenly among those of the `others` that lie on it. */
  function shared({ exit, half, faces }, others) {
    const rising = (a, b) => a - b;
    const spans = others.map((other) =>
      [-other.half, other.half].map((end) => exit.position(other.exit.at(end))).sort(rising),
    );
    return faces.map((face) => {
      const low = Math.max(face.position - face.shadow / 2, -half);
      const high = Math.min(face.position + face.shadow / 2, half);
      const marks = [low, ...spans.flat().filter((mark) => mark > low && mark < high), high].sort(rising);
      let share = 0;
      for (let n = 1; n < marks.length; n++) {
        const centre = (marks[n - 1] + marks[n]) / 2;
        const count = spans.filter(([from, to]) => from < centre && centre < to).length;
        share += (marks[n] - marks[n - 1]) / Math.max(count, 1);
      }
      return { ...face, share };
    });
  }

  /** Each exit is wider by `widening` (m): by half of it at each end, as far as the wall goes on. */
  function waysOut(room, widening) {
    const entrances = new Map(waysIn(room).flatMap(({ door, faces }) => faces.map(({ id }) => [id, door])));
    const widened = room.exits.map((exit) => {
      const gain = (widening * wideningShare(jointWidth(room, exit))) / room.h;
      const faces = exit.faces(room, gain).filter(({ id }) => (entrances.get(id) ?? exit).ends === exit.ends);
      return { exit, half: (exit.length + gain) / 2, faces, ids: new Set(faces.map(({ id }) => id)) };
    });
    return widened.map((own) => {
      const sharing = widened.filter(({ ids }) => own.faces.some(({ id }) => ids.has(id)));
      return way(own.exit, gathered(shared(own, sharing)));
    });
  }

  /** The share of the flux that is `offered(k)` to its faces that a way lets through, within its capacity. */
  function usable({ faces, width }, offered, capacity) {
    const asked = faces.reduce((sum, { k, opening }) => sum + opening * offered(k), 0);
    return Math.min((width * capacity) / asked, 1);
  }

  Object.assign(Playground, { wideningShare, hasSlit, waysIn, waysOut, usable });
}
