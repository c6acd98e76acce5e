// The camera of the 3D views: {turn, tilt} in radians, the `centre` and the `span` of the picture's height in mm, and a shift {x, y} in pixels.
"use strict";

// Takes points as x, y, z, x, ... with z up. Returns their columns, their rows, and how near they are.
function projected(points, camera, width, height, mirror = [1, 1, 1]) {
  const { turn, tilt, centre } = camera, scale = height / camera.span;
  const [ct, st, cl, sl] = [Math.cos(turn), Math.sin(turn), Math.cos(tilt), Math.sin(tilt)];
  const [x, y, z] = [0, 1, 2].map(() => new Float32Array(points.length / 3));
  for (let n = 0; n < x.length; n++) {
    const [p, q, r] = [0, 1, 2].map((i) => scale * (mirror[i] * points[3 * n + i] - centre[i]));
    const away = st * p + ct * q;
    x[n] = width / 2 + camera.x + ct * p - st * q;
    y[n] = height / 2 + camera.y - (cl * r + sl * away);
    z[n] = sl * r - cl * away;
  }
  return [x, y, z];
}

// Dragging turns the camera, shift-dragging moves it, and the wheel zooms. Returns a function that asks for one more `draw`.
function steer(canvas, camera, draw) {
  let waiting = false;
  function request() {
    if (waiting) return;
    waiting = true;
    setTimeout(() => {
      waiting = false;
      draw();
    });
  }
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) => {
    if (!event.buttons) return;
    if (event.shiftKey) [camera.x, camera.y] = [camera.x + event.movementX, camera.y + event.movementY];
    else [camera.turn, camera.tilt] = [camera.turn + event.movementX / 200, camera.tilt + event.movementY / 200];
    request();
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const factor = event.deltaY > 0 ? 1.15 : 1 / 1.15;
    Object.assign(camera, { span: camera.span * factor, x: camera.x / factor, y: camera.y / factor });
    request();
  }, { passive: false });
  return request;
}
