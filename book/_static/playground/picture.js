// The map: a field in colour, the walls and doors, the dots, and the pen's cursor. Its colours are in playground.css.
"use strict";
{
  const { element, row, write, count, roundUp, GROUPS } = Playground;
  const COLOURS = [
    "grid",
    "wall",
    "door",
    "text",
    "paper",
    "S",
    "E",
    "I",
    "group0",
    "group1",
    "group2",
    "group3",
  ];
  const DENSEST = 5; // people/m² at the top of the colour scale

  /** A round number at or above a field's largest value, and at or above `least`. */
  function topOf(field, least) {
    return roundUp(field.reduce((a, b) => Math.max(a, b), least));
  }

  /** What each view colours in, on which `scale` of colours, and the top of that scale. */
  const DENSITY = { unit: "people/m²", scale: "density", field: (run) => run.rho, top: () => DENSEST };
  const VIEWS = {
    density: { label: "Density", ...DENSITY },
    exposure: {
      label: "Exposure",
      unit: "exposures/m² so far",
      scale: "exposure",
      field: (run) => run.exposure.here,
      top: (field) => topOf(field, 0.1),
    },
    air: {
      label: "Air",
      unit: "quanta/m³",
      scale: "air",
      field: (run) => run.exposure.air.quanta.level,
      top: (field) => topOf(field, 0.01),
    },
    routes: { label: "Routes", ...DENSITY },
  };

  function outline(pen, state, x, y, size) {
    pen.beginPath();
    if (state === "S") pen.arc(x, y, size, 0, 2 * Math.PI);
    if (state === "E") pen.rect(x - 0.9 * size, y - 0.9 * size, 1.8 * size, 1.8 * size);
    if (state === "I") {
      pen.moveTo(x, y - 1.4 * size);
      pen.lineTo(x + 1.3 * size, y + size);
      pen.lineTo(x - 1.3 * size, y + size);
      pen.closePath();
    }
  }

  function arrow(pen, x, y, dx, dy) {
    pen.moveTo(x - dx, y - dy);
    pen.lineTo(x + dx, y + dy);
    pen.moveTo(x + 0.3 * dx - 0.45 * dy, y + 0.3 * dy + 0.45 * dx);
    pen.lineTo(x + dx, y + dy);
    pen.lineTo(x + 0.3 * dx + 0.45 * dy, y + 0.3 * dy - 0.45 * dx);
  }

  class Picture {
    constructor(session) {
      Object.assign(this, { session, view: "density", cursor: null, colours: null });
      this.canvas = element("canvas", {
        role: "img",
        "aria-label": "A map of the simulated room and its crowd",
      });
      this.heat = element("canvas");
      this.ramp = element("i", { class: "pg-ramp" });
      this.scale = element("span");
      this.note = element("span");
      const key = (name, ...marks) =>
        element("span", {}, ...marks.map((mark) => element("i", { class: `pg-${mark}` })), name);
      this.keys = { alone: key("susceptible", "S"), inGroups: key("susceptible", "S") };
      this.keys.inGroups.replaceChildren(
        "susceptible",
        ...GROUPS.map((name, n) => key(name, `S pg-group${n}`)),
      );
      this.legend = row(
        "legend",
        ...Object.values(this.keys),
        key("exposed", "E"),
        key("infected", "I"),
        this.note,
        element("span", { class: "pg-scale" }, "0", this.ramp, this.scale),
      );
    }

    /** Read the theme's colours, and paint each colour scale to find its 256 shades. */
    readColours() {
      const style = getComputedStyle(this.canvas);
      const read = (name) => style.getPropertyValue(`--pg-${name}`).trim();
      if (!read("wall")) return; // the style has yet to load
      this.colours = Object.fromEntries(COLOURS.map((name) => [name, read(name)]));
      this.shades = {};
      for (const name of ["density", "exposure", "air"]) {
        const strip = element("canvas", { width: 256, height: 1 }).getContext("2d");
        const stops = read(name).split(",");
        strip.fillStyle = strip.createLinearGradient(0, 0, 256, 0);
        for (const [n, stop] of stops.entries())
          strip.fillStyle.addColorStop(n / (stops.length - 1), stop.trim());
        strip.fillRect(0, 0, 256, 1);
        this.shades[name] = new Uint32Array(strip.getImageData(0, 0, 256, 1).data.buffer);
      }
    }

    /** Size the canvas, and find `zoom` (pixels a metre) and where the room's lower left corner goes. */
    layOut(room) {
      const width = this.canvas.clientWidth;
      const margin = width < 480 ? 17 : 22;
      const tallest = Math.max(0.62 * width, 300);
      this.zoom = Math.min((width - 2 * margin) / room.nx, (tallest - 2 * margin) / room.ny) / room.h;
      const height = Math.round(this.zoom * room.ny * room.h + 2 * margin);
      this.origin = [(width - this.zoom * room.nx * room.h) / 2, height - margin];
      const ratio = Math.min(devicePixelRatio, 2);
      const size = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
      if (this.canvas.width !== size.width || this.canvas.height !== size.height)
        Object.assign(this.canvas, size);
      const pen = this.canvas.getContext("2d");
      pen.setTransform(ratio, 0, 0, ratio, 0, 0);
      pen.clearRect(0, 0, width, height);
      return pen;
    }

    pixel(x, y) {
      return [this.origin[0] + this.zoom * x, this.origin[1] - this.zoom * y];
    }

    /** Where a pointer's event is, in metres. */
    pointAt({ clientX, clientY }) {
      const { left, top } = this.canvas.getBoundingClientRect();
      return [(clientX - left - this.origin[0]) / this.zoom, (this.origin[1] - clientY + top) / this.zoom];
    }

    draw() {
      if (!this.colours) this.readColours();
      if (!this.colours || this.canvas.clientWidth < 100) return;
      const { run, dots } = this.session;
      const pen = this.layOut(run.room);
      const { room } = run;
      this.hasGroups = room.hasGroups;
      this.drawField(pen, run);
      this.drawGrid(pen, room);
      if (this.view === "routes") this.drawRoutes(pen, run);
      else this.drawDots(pen, dots);
      this.drawWalls(pen, room);
      this.drawDoors(pen, run);
      if (this.cursor?.cut) this.drawDoor(pen, this.cursor.cut, this.colours.text);
      if (this.cursor) this.drawCursor(pen);
      this.writeLegend(run, dots);
    }

    writeLegend(run, dots) {
      this.keys.alone.hidden = this.hasGroups;
      this.keys.inGroups.hidden = !this.hasGroups;
      for (const [n, key] of [...this.keys.inGroups.children].entries()) {
        key.hidden = !run.groups.some((group) => group.number === n);
      }
      const each = dots.each > 1 && `a dot is ${count(dots.each)} people`;
      const co2 = this.view === "air" && `CO₂ ${count(run.exposure.air.meanCo2)} ppm`;
      write(this.note, [each, co2].filter(Boolean).join("; "));
    }

    /** With several groups each has its colour. Else the one group's things have the colour that is `usual`. */
    colourOf(group, usual) {
      return this.colours[this.hasGroups ? `group${group}` : usual];
    }

    /** The room's floor as x, y, width and height in pixels. */
    frame(room) {
      const [width, height] = [room.nx * room.h, room.ny * room.h];
      return [...this.pixel(0, height), this.zoom * width, this.zoom * height];
    }

    drawField(pen, run) {
      const { room } = run;
      const view = VIEWS[this.view];
      const field = view.field(run);
      const [top, shades] = [view.top(field), this.shades[view.scale]];
      const image = new ImageData(room.nx, room.ny);
      const pixels = new Uint32Array(image.data.buffer);
      for (let j = 0; j < room.ny; j++) {
        for (let i = 0; i < room.nx; i++) {
          const shade = Math.min(Math.round((255 * field[room.index(i, j)]) / top), 255);
          pixels[(room.ny - 1 - j) * room.nx + i] = shades[shade];
        }
      }
      if (this.heat.width !== room.nx || this.heat.height !== room.ny) {
        Object.assign(this.heat, { width: room.nx, height: room.ny });
      }
      this.heat.getContext("2d").putImageData(image, 0, 0);
      pen.drawImage(this.heat, ...this.frame(room));
      this.ramp.dataset.scale = view.scale;
      write(this.scale, `${Number(top.toPrecision(1))} ${view.unit}`);
    }

    /** Faint squares, for scale. */
    drawGrid(pen, room) {
      const side = roundUp(4 * room.h);
      const [left, top, width, height] = this.frame(room);
      pen.fillStyle = this.colours.grid;
      for (let x = side; x < room.nx * room.h; x += side)
        pen.fillRect(this.pixel(x, 0)[0] - 0.5, top, 1, height);
      for (let y = side; y < room.ny * room.h; y += side)
        pen.fillRect(left, this.pixel(0, y)[1] - 0.5, width, 1);
    }

    drawWalls(pen, room) {
      const [left, top, width, height] = this.frame(room);
      const cell = this.zoom * room.h;
      pen.fillStyle = pen.strokeStyle = this.colours.wall;
      pen.beginPath();
      for (const { i0, j0, i1, j1 } of room.rectangles(room.wall)) {
        pen.rect(...this.pixel(i0 * room.h, j1 * room.h), (i1 - i0) * cell, (j1 - j0) * cell);
      }
      pen.fill();
      pen.lineWidth = 4;
      pen.lineJoin = "round";
      pen.strokeRect(left - 1.5, top - 1.5, width + 3, height + 3);
    }

    /** A door that is used both ways is drawn as its exit, with the entrance's arrows. */
    drawDoors(pen, { room, walking, gates }) {
      const cut = ({ door, faces }) => ({ door, into: door.wallSide(room, faces) });
      for (const way of walking.ways) {
        this.drawDoor(pen, cut(way), this.colourOf(way.door.group, "door"), this.hasGroups ? "out, " : "");
      }
      for (const gate of gates.all) {
        const colour = this.colourOf(gate.door.group, "S");
        const isShared = room.exits.some((exit) => exit.ends === gate.door.ends);
        if (!isShared) this.drawDoor(pen, cut(gate), colour, "in, ");
        this.drawArrows(pen, cut(gate), colour);
      }
    }

    /** Turn the canvas so that x runs along a door from its middle, the right way up. Return the wall's side in y. */
    faceDoor(pen, { door, into }) {
      const { h } = this.session.run.room;
      pen.translate(...this.pixel(...door.middle.map((cells) => cells * h)));
      pen.rotate(-Math.atan2(door.along[1], door.along[0]));
      return -into;
    }

    /** A door's group, `way` and width. Where that would run into the next door's label, only the first of them. */
    labelOf(pen, door, way) {
      const { exits, entrances, h } = this.session.run.room;
      const width = Number((door.length * h).toFixed(2));
      const whole = `${this.hasGroups ? `${GROUPS[door.group]} ` : ""}${way}${width} m`;
      const reach = pen.measureText(whole).width / (this.zoom * h);
      const isInTheWay = ({ ends, middle }) =>
        ends !== door.ends && Math.abs(door.offset(middle)) < 1 && Math.abs(door.position(middle)) < reach;
      return [...exits, ...entrances].some(isInTheWay) ? whole.split(/,? /)[0] : whole;
    }

    /** A bar in the wall, and its label behind it. */
    drawDoor(pen, cut, colour, way = "") {
      const width = cut.door.length * this.session.run.room.h;
      pen.save();
      const outward = this.faceDoor(pen, cut);
      pen.fillStyle = colour;
      pen.fillRect((-this.zoom * width) / 2, 2 * outward - 3, this.zoom * width, 6);
      Object.assign(pen, {
        font: "600 11px system-ui, sans-serif",
        textAlign: "center",
        textBaseline: "middle",
      });
      Object.assign(pen, { strokeStyle: this.colours.paper, lineWidth: 3 });
      const label = [this.labelOf(pen, cut.door, way), 0, 11.5 * outward + 0.5];
      pen.strokeText(...label);
      pen.fillText(...label);
      pen.restore();
    }

    /** Arrowheads that point into the room. */
    drawArrows(pen, cut, colour) {
      const length = this.zoom * cut.door.length * this.session.run.room.h;
      const arrows = Math.max(Math.floor(length / 22), 1);
      pen.save();
      const outward = this.faceDoor(pen, cut);
      pen.beginPath();
      for (let n = 0; n < arrows; n++) {
        const x = length * ((n + 0.5) / arrows - 0.5);
        pen.moveTo(x - 4, -4 * outward);
        pen.lineTo(x, -9 * outward);
        pen.lineTo(x + 4, -4 * outward);
      }
      Object.assign(pen, { strokeStyle: colour, lineWidth: 2, lineCap: "round" });
      pen.stroke();
      pen.restore();
    }

    /** The book's markers: a disc for S, a square for E and a triangle for I. */
    drawDots(pen, dots) {
      const isOnAField = VIEWS[this.view].scale !== "density"; // whose colours are close to those of the dots
      const size = Math.max(0.21 * dots.spacing * this.zoom, 1.5) * (this.view === "exposure" ? 0.6 : 1);
      Object.assign(pen, { strokeStyle: this.colours.paper, lineWidth: 2 });
      for (const state of ["S", "E", "I"]) {
        let colour = null;
        for (const dot of dots.all) {
          if (dot.state !== state) continue;
          const wanted = state === "S" ? this.colourOf(dot.group, "S") : this.colours[state];
          if (wanted !== colour) pen.fillStyle = colour = wanted;
          outline(pen, state, ...this.pixel(dot.x, dot.y), size);
          if (isOnAField) pen.stroke();
          pen.fill();
        }
      }
    }

    /** An arrow for each group that has people in a cell. Where none has, one for the first group. */
    drawRoutes(pen, { room, groups, rho }) {
      const every = Math.ceil(22 / (this.zoom * room.h));
      for (const [n, { number, routes, onFoot, seated }] of groups.entries()) {
        pen.beginPath();
        for (let j = Math.floor(every / 2); j < room.ny; j += every) {
          for (let i = Math.floor(every / 2); i < room.nx; i += every) {
            const k = room.index(i, j);
            const isShown = rho[k] < 0.01 ? n === 0 : onFoot[k] + seated[k] > 0.2 * rho[k];
            if (isShown)
              arrow(pen, ...this.pixel(...room.centre(k)), 7 * routes.mu[0][k], -7 * routes.mu[1][k]);
          }
        }
        Object.assign(pen, { strokeStyle: this.colourOf(number, "text"), lineWidth: 1.2 });
        pen.stroke();
      }
    }

    drawCursor(pen) {
      const { point, diameter, isDown } = this.cursor;
      pen.beginPath();
      pen.arc(...this.pixel(...point), Math.max((this.zoom * diameter) / 2, 5), 0, 2 * Math.PI);
      Object.assign(pen, { strokeStyle: this.colours.paper, lineWidth: isDown ? 5 : 3.5 });
      pen.stroke();
      Object.assign(pen, { strokeStyle: this.colours.text, lineWidth: isDown ? 3 : 1.5 });
      pen.stroke();
    }
  }

  Object.assign(Playground, { Picture, VIEWS });
}
