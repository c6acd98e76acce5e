// A small depth-buffer renderer. It needs no WebGL, so it also draws on remote desktops and in print.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("data").textContent);
  const canvas = document.getElementById("view"), context = canvas.getContext("2d");
  const loadMenu = document.getElementById("load"), fieldMenu = document.getElementById("field");
  const { width, height } = canvas, picture = context.createImageData(width, height);
  const depths = new Float32Array(width * height), pixels = picture.data;
  const decode = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const PALETTES = {
    stress: ["#2a4b9b", "#4575b4", "#74add1", "#abd9e9", "#d5ebf2", "#eeeee6", "#fee8a8", "#fdc070", "#f88d51", "#de4a32", "#a50026"],
    opening: ["#8b939b", "#fff2b0", "#fedc7e", "#feb24c", "#fd8d3c", "#f5552a", "#d31a1c", "#900026"],
  };
  const cut = document.getElementById("cut"), studs = data.studs && studMesh(data.studs);
  const camera = {}, request = steer(canvas, camera, draw);
  let scene;

  // Each stud is turned from its outline: up the shank, out to the head, and over its top.
  function studMesh({ axes, shank, head }) {
    const ends = decode(axes, Float32Array), points = [], quads = [], SIDES = 8;
    for (let at = 0; at < ends.length; at += 6) {
      const [x, y, z] = ends.subarray(at, at + 3), dy = ends[at + 4] - y, dz = ends[at + 5] - z, tall = Math.hypot(dy, dz);
      const neck = 1 - shank / tall;
      [[shank, 0], [shank, neck], [head, neck], [head, 1], [0, 1]].forEach(([radius, share], level) => {
        const first = points.length / 3;
        for (let side = 0; side < SIDES; side++) {
          const angle = (2 * Math.PI * side) / SIDES, across = (radius * Math.sin(angle)) / tall, next = (side + 1) % SIDES;
          points.push(x + radius * Math.cos(angle), y + share * dy - across * dz, z + share * dz + across * dy);
          if (level) quads.push([first + side, first + next, first + next - SIDES, first + side - SIDES, y]);
        }
      });
    }
    return { points, quads, bands: new Uint8Array(points.length / 3), channels: [[110, 120, 130]] };
  }

  // A face lists its corners, and then the middles of its edges. It is drawn as a triangle at each corner, and a fan between the middles.
  function faceShape(count) {
    const corners = [...Array(count).keys()];
    return {
      size: 2 * count,
      rim: [...corners.flatMap((k) => [k, count + k]), 0],
      triangles: [
        ...corners.map((k) => [k, count + k, count + ((k + count - 1) % count)]),
        ...corners.slice(2).map((k) => [count, count + k - 1, count + k]),
      ],
    };
  }

  function choose() {
    const load = data.loads[loadMenu.selectedIndex], name = fieldMenu.value, field = load[name];
    const surface = data.surfaces[field.surface];
    let mirrors = [[1, 1, 1]];
    for (const axis of surface.mirrors) mirrors = mirrors.flatMap((m) => [m, m.map((f, i) => (i === axis ? -f : f))]);
    const colours = PALETTES[name], count = colours.length;
    // Stresses are whole multiples of `step`. Older runs stored floats, long numbers of points, and only quadrilaterals.
    const values = field.step
      ? Float32Array.from(decode(field.values, Int8Array), (steps) => steps * field.step)
      : decode(field.values, Float32Array);
    scene = {
      name, mirrors, colours, limit: field.limit, outer: surface.outer ?? Infinity, ...faceShape(surface.corners ?? 4),
      points: decode(surface.points, Float32Array), faces: decode(surface.faces, surface.short ? Uint16Array : Uint32Array),
      channels: colours.map((c) => [1, 3, 5].map((i) => parseInt(c.slice(i, i + 2), 16))),
      // The first band of the opening is for what counts as closed.
      bands: values.map((value) => name === "stress"
        ? ((value / field.limit + 1) * count) / 2
        : Math.min((value / field.limit) * 100, 1 + (value / field.limit) * (count - 1))),
    };
    request();
  }

  function fill({ bands, channels }, x, y, z, a, b, c) {
    const ux = x[b] - x[a], uy = y[b] - y[a], uz = z[b] - z[a], vx = x[c] - x[a], vy = y[c] - y[a], vz = z[c] - z[a];
    const area = ux * vy - uy * vx;
    if (!area) return;
    const light = 0.55 + (0.45 * Math.abs(area)) / Math.hypot(uy * vz - uz * vy, uz * vx - ux * vz, area);
    const left = Math.max(0, Math.ceil(Math.min(x[a], x[b], x[c]))), right = Math.min(width - 1, Math.max(x[a], x[b], x[c]));
    const bottom = Math.min(height - 1, Math.max(y[a], y[b], y[c]));
    for (let row = Math.max(0, Math.ceil(Math.min(y[a], y[b], y[c]))); row <= bottom; row++) {
      for (let column = left; column <= right; column++) {
        const dx = column - x[a], dy = row - y[a], u = (dx * vy - dy * vx) / area, v = (ux * dy - uy * dx) / area;
        const at = row * width + column, depth = z[a] + u * uz + v * vz;
        if (u < -1e-6 || v < -1e-6 || u + v > 1 + 1e-6 || depth < depths[at]) continue;
        depths[at] = depth;
        const band = Math.floor(bands[a] + u * (bands[b] - bands[a]) + v * (bands[c] - bands[a]));
        const colour = channels[Math.max(0, Math.min(channels.length - 1, band))];
        for (let i = 0; i < 3; i++) pixels[4 * at + i] = light * colour[i];
      }
    }
  }

  function stroke(x, y, z, a, b, shade) {
    if (Math.max(x[a], x[b]) < 0 || Math.min(x[a], x[b]) > width || Math.max(y[a], y[b]) < 0 || Math.min(y[a], y[b]) > height) return;
    const steps = Math.ceil(Math.max(Math.abs(x[b] - x[a]), Math.abs(y[b] - y[a])));
    for (let step = 0; step < steps; step++) {
      const t = step / steps, column = Math.round(x[a] + t * (x[b] - x[a])), row = Math.round(y[a] + t * (y[b] - y[a]));
      const at = row * width + column;
      if (column < 0 || column >= width || row < 0 || row >= height || z[a] + t * (z[b] - z[a]) < depths[at] - 1.5) continue;
      for (let i = 0; i < 3; i++) pixels[4 * at + i] *= shade;
    }
  }

  function legend() {
    const { colours, limit, name } = scene, count = colours.length, top = 44, step = 24;
    context.fillStyle = "#ffffffdd";
    context.fillRect(0, 0, 150, top + count * step + 16);
    context.font = "16px sans-serif";
    colours.forEach((colour, band) => {
      context.fillStyle = colour;
      context.fillRect(14, top + (count - 1 - band) * step, 26, step);
    });
    context.fillStyle = "#222";
    context.fillText(name === "stress" ? "stress / nominal" : "gap, mm", 12, 24);
    for (let edge = 0; edge <= count; edge++) {
      const gap = (limit * Math.max(edge - 1, 0.07)) / (count - 1);
      const label = name === "stress" ? (limit * ((2 * edge) / count - 1)).toFixed(2) : edge ? gap.toPrecision(2) : "closed";
      context.fillText(label, 46, top + (count - edge) * step + (name !== "stress" && !edge ? -3 : 5));
    }
  }

  function draw() {
    pixels.fill(255);
    depths.fill(-Infinity);
    const { points, faces, size, rim, triangles } = scene;
    const project = (points, mirror) => projected(points, camera, width, height, mirror);
    const isCut = (y) => cut.checked && y * Math.cos(camera.turn) * Math.cos(camera.tilt) < -1e-3;
    const copies = scene.mirrors.map((mirror) => {
      const shown = [];
      for (let f = 0; f < faces.length; f += size)
        if (f >= size * scene.outer || !isCut(mirror[1] * (points[3 * faces[f] + 1] + points[3 * faces[f + 2] + 1]))) shown.push(f);
      return [shown, ...project(points, mirror)];
    });
    for (const [shown, x, y, z] of copies)
      for (const f of shown) for (const [a, b, c] of triangles) fill(scene, x, y, z, faces[f + a], faces[f + b], faces[f + c]);
    if (studs && cut.checked && scene.name === "stress") {
      const [x, y, z] = project(studs.points, [1, 1, 1]);
      for (const [a, b, c, d, foot] of studs.quads) {
        if (isCut(foot)) continue;
        fill(studs, x, y, z, a, b, c);
        fill(studs, x, y, z, a, c, d);
      }
    }
    for (const [shown, x, y, z] of copies)
      for (const f of shown) {
        const shade = f < size * scene.outer ? 0.78 : 0.3; // sets a rib off from the wall behind it
        for (let k = 0; k < size; k++) stroke(x, y, z, faces[f + rim[k]], faces[f + rim[k + 1]], shade);
      }
    context.putImageData(picture, 0, 0);
    legend();
    canvas.dataset.painted = depths.reduce((sum, depth) => sum + (depth > -Infinity), 0);
  }

  function look(target) {
    Object.assign(camera, { turn: 0.55, tilt: 0.5, x: 0, y: 0 }, data[target]);
    request();
  }

  for (const load of data.loads) loadMenu.add(new Option(load.name, load.name, false, load.name === loadMenu.dataset.first));
  if (data.loads[0].opening) fieldMenu.add(new Option("Lift-off from the concrete", "opening"));
  loadMenu.onchange = fieldMenu.onchange = choose;
  for (const target of ["whole", "weld"]) document.getElementById(target).onclick = () => look(target);
  cut.checked = Boolean(data.inside);
  cut.parentElement.hidden = !data.inside;
  cut.onchange = request;
  choose();
  look(data.inside ? "inside" : "weld");
})();
