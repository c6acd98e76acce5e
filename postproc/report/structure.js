// A frame's members as lines, and its joints as marks that can be picked. The joints come with the shortest life first.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const { points, bars, joints, marks } = JSON.parse(byId("data").textContent);
  const canvas = byId("view"), context = canvas.getContext("2d"), filter = byId("filter");
  const rows = joints.map((_, index) => byId(`joint-${index}`));
  const shapes = Object.fromEntries(Object.entries(marks).map(([name, path]) => [name, new Path2D(path)]));
  const VIEWS = { oblique: [0.42, 0.25], front: [0, 0], side: [-Math.PI / 2, 0], plan: [0, Math.PI / 2] };
  const WIDTH = 780, MARGIN = 50, SHARPNESS = 2, MOST_NAMES = 60, RING = 12, REACH = 14;
  const camera = {}, request = steer(canvas, camera, draw);
  let height, places, screen, shown, hovered, picked, travel = 0;

  const upright = (list) => (byId("up").value === "z" ? list : list.map(([x, y, z]) => [x, -z, y])).flat();
  const extent = (values) => values.reduce(([least, most], v) => [Math.min(least, v), Math.max(most, v)], [Infinity, -Infinity]);
  const at = (index) => [screen[0][joints[index].point], screen[1][joints[index].point]];

  // Fits the whole frame into the picture, whose height is chosen once, to suit the first view.
  function look(view) {
    const [turn, tilt] = VIEWS[view];
    places = upright(points);
    Object.assign(camera, { turn, tilt, centre: [0, 0, 0], span: 1, x: 0, y: 0 });
    const [[left, right], [top, bottom]] = projected(places, camera, 1, 1).map(extent);
    const wide = Math.max(right - left, 1), tall = Math.max(bottom - top, 1);
    height ??= Math.round(Math.max(380, Math.min(700, (WIDTH * tall) / wide + 2 * MARGIN)));
    const scale = Math.min((WIDTH - 2 * MARGIN) / wide, (height - 2 * MARGIN) / tall);
    Object.assign(camera, { span: height / scale, x: (-scale * (left + right)) / 2, y: (-scale * (top + bottom)) / 2 });
    request();
  }

  function line(x0, y0, x1, y1, colour, width) {
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.beginPath();
    context.moveTo(x0, y0);
    context.lineTo(x1, y1);
    context.stroke();
  }

  // Far members are paler, and lie under near ones.
  function drawBars() {
    const [x, y, z] = screen, [far, near] = extent(z), depth = ([start, end]) => (z[start] + z[end]) / 2;
    for (const bar of [...bars].sort((a, b) => depth(a) - depth(b))) {
      const [start, end, width] = bar, nearness = (depth(bar) - far + 1) / (near - far + 2);
      const colour = `hsl(212 14% ${Math.round(84 - 30 * nearness)}%)`;
      line(x[start], y[start], x[end], y[end], colour, Math.max(0.8, (width * height) / camera.span));
    }
  }

  function drawMark(index, size) {
    const { mark, colour } = joints[index];
    context.save();
    context.translate(...at(index));
    context.scale(size, size);
    Object.assign(context, { fillStyle: colour, strokeStyle: "#1d2329", lineWidth: 1.2 });
    context.fill(shapes[mark]);
    context.stroke(shapes[mark]);
    context.restore();
  }

  function drawText(text, x, y) {
    Object.assign(context, { fillStyle: "#1d2329", strokeStyle: "#fff", lineWidth: 3 });
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }

  // A name goes to the right of its mark or else the left, if it covers no mark and no other name there.
  function drawNames(indices, visible, size) {
    const radius = 8 * size, half = 6;
    const taken = visible.map(at).map(([x, y]) => [x - radius, y - radius, x + radius, y + radius]);
    for (const index of indices) {
      const [x, y] = at(index), name = joints[index].node, wide = context.measureText(name).width;
      const clear = index === picked ? RING + 3 : radius + 3;
      const boxes = [x + clear, x - clear - wide].map((left) => [left, y - half, left + wide, y + half]);
      const box = boxes.find((own) => !taken.some((t) => own[0] < t[2] && t[0] < own[2] && own[1] < t[3] && t[1] < own[3]));
      if (!box) continue;
      taken.push(box);
      drawText(name, box[0], y);
    }
  }

  function drawAxes() {
    const units = upright([[1, 0, 0], [0, 1, 0], [0, 0, 1]]), [left, low] = [40, height - 40];
    const [x, y] = projected(units, { ...camera, centre: [0, 0, 0], span: 1, x: -0.5, y: -0.5 }, 1, 1);
    [..."xyz"].forEach((name, axis) => {
      if (Math.hypot(x[axis], y[axis]) < 0.2) return;
      line(left, low, left + 22 * x[axis], low + 22 * y[axis], "#4c5560", 1);
      drawText(name, left + 30 * x[axis] - 3, low + 30 * y[axis]);
    });
  }

  function draw() {
    [canvas.width, canvas.height] = [SHARPNESS * WIDTH, SHARPNESS * height]; // which also clears it
    context.scale(SHARPNESS, SHARPNESS);
    Object.assign(context, { lineCap: "round", lineJoin: "round", font: "12px sans-serif", textBaseline: "middle" });
    screen = projected(places, camera, WIDTH, height);
    drawBars();
    const visible = shown.filter((index) => at(index).every((value, axis) => value > 0 && value < [WIDTH, height][axis]));
    const size = Math.max(0.35, Math.min(1, Math.sqrt(150 / visible.length)));
    // Neither the shortest lives nor the joints that have none may be hidden by others.
    for (const index of [...visible].reverse()) drawMark(index, size);
    drawNames(visible.slice(0, MOST_NAMES), visible, size);
    for (const index of [picked, hovered].filter((index) => shown.includes(index))) {
      drawMark(index, 1);
      Object.assign(context, { strokeStyle: "#0b62c4", lineWidth: index === picked ? 2.5 : 1 });
      context.beginPath();
      context.arc(...at(index), RING, 0, 2 * Math.PI);
      context.stroke();
    }
    drawAxes();
  }

  // Of marks that lie on each other, the one on top.
  function jointUnder(event) {
    const box = canvas.getBoundingClientRect(), zoom = WIDTH / box.width;
    const [x, y] = [zoom * (event.clientX - box.left), zoom * (event.clientY - box.top)];
    let found, nearest = REACH;
    for (const index of shown) {
      const [column, row] = at(index), distance = Math.hypot(column - x, row - y);
      if (distance < nearest - 1) [found, nearest] = [index, distance];
    }
    return found;
  }

  function describe() {
    const joint = joints[hovered ?? picked], panel = byId("picked");
    const add = (tag, textContent, more) => panel.appendChild(Object.assign(document.createElement(tag), { textContent, ...more }));
    panel.replaceChildren();
    if (joint) {
      add("h3", `Joint ${joint.node}`);
      for (const [name, href] of joint.links) add("a", name, { href });
      for (const text of joint.lines) add("p", text);
      for (const text of joint.notes) add("p", text, { className: "note" });
    }
    request();
  }

  function pick(index) {
    rows[picked]?.classList.remove("picked");
    picked = index;
    rows[picked]?.classList.add("picked");
    describe();
  }

  function hover(index) {
    if (index === hovered) return;
    hovered = index;
    canvas.style.cursor = index === undefined ? "" : "pointer";
    describe();
  }

  function narrow() {
    const first = Number(filter.selectedOptions[0].dataset.count ?? 0);
    const isShown = joints.map((joint, index) => !filter.value || index < first || joint.groups.includes(filter.value));
    rows.forEach((row, index) => (row.hidden = !isShown[index]));
    shown = [...joints.keys()].filter((index) => isShown[index]);
    shown.sort((a, b) => (joints[b].mark === "none") - (joints[a].mark === "none"));
    byId("narrowed").hidden = !filter.value;
    byId("narrowed").textContent = `Only these joints are drawn and listed: ${filter.selectedOptions[0].text}.`;
    pick(joints.length ? isShown.indexOf(true) : undefined);
  }

  canvas.addEventListener("pointerdown", () => (travel = 0));
  canvas.addEventListener("pointermove", (event) => {
    if (event.buttons) travel += Math.hypot(event.movementX, event.movementY);
    else if (screen) hover(jointUnder(event));
  });
  canvas.onpointerleave = () => hover(undefined);
  canvas.onclick = (event) => {
    if (travel < 4) pick(jointUnder(event) ?? picked); // a drag ends with a click too
  };
  rows.forEach((row, index) => {
    row.querySelector("button").onclick = () => {
      pick(index);
      canvas.scrollIntoView({ block: "center" });
    };
  });
  for (const view of Object.keys(VIEWS)) byId(view).onclick = () => look(view);
  byId("up").onchange = () => look("oblique");
  filter.onchange = narrow;
  look("oblique");
  narrow();
})();
