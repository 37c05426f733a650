// Scrubbing and playing a plot's frames, without the kernel.
//
// motion = {times, frame, speed, suffix, argument, tracks}. In frame i, a track gives the `size`
// values from `i * stride` to the attributes `set` of its trace. With a `surface`, they are also
// interpolated into a row of square maps, whose contour lines are the layout's first shape. The
// layout's last annotation shows the time.

const splines = new WeakMap();

/** From values at the sites to the grid, as in analysis/scalp.py. It is too large to send. */
function splineMatrix({ sites, solve, axis, softness }) {
  if (splines.has(solve)) return splines.get(solve);
  const n = sites.length;
  const matrix = new Float32Array(axis.length ** 2 * n);
  const row = new Float64Array(n);
  let at = 0;
  for (const y of axis) {
    for (const x of axis) {
      const basis = [...sites.map((site) => Math.hypot(x - site[0], y - site[1], softness)), 1];
      row.fill(0);
      for (let term = 0; term < basis.length; term++) {
        const weight = basis[term];
        const coefficients = solve[term];
        for (let i = 0; i < n; i++) row[i] += weight * coefficients[i];
      }
      matrix.set(row, n * at++);
    }
  }
  splines.set(solve, matrix);
  return matrix;
}

function interpolate(surface, values) {
  const { known, axis } = surface;
  const matrix = splineMatrix(surface);
  const grid = axis.length;
  const maps = values.length / known.length;
  const rows = Array.from({ length: grid }, () => new Float32Array(grid * maps));
  for (let map = 0; map < maps; map++) {
    const own = values.subarray(map * known.length).filter((_, i) => known[i]);
    const low = Math.min(...own);
    const high = Math.max(...own);
    const n = own.length;
    for (let cell = 0; cell < grid * grid; cell++) {
      let sum = 0;
      for (let i = 0; i < n; i++) sum += matrix[cell * n + i] * own[i];
      rows[Math.floor(cell / grid)][map * grid + (cell % grid)] = Math.min(Math.max(sum, low), high);
    }
  }
  return rows;
}

const CORNERS = [[0, 0], [1, 0], [1, 1], [0, 1]];

/** Contour lines as an SVG path, by marching squares. `place` turns x and y into its text. */
function contours({ axis, levels }, rows, place) {
  const grid = axis.length;
  const step = axis[1] - axis[0];
  let path = "";
  for (let row = 0; row < grid - 1; row++) {
    for (let column = 0; column < rows[0].length - 1; column++) {
      if (axis[row] ** 2 + axis[column % grid] ** 2 > (1 + 2 * step) ** 2) continue;
      const back = rows[row];
      const front = rows[row + 1];
      const z = [back[column], back[column + 1], front[column + 1], front[column]];
      const low = Math.min(z[0], z[1], z[2], z[3]);
      const high = Math.max(z[0], z[1], z[2], z[3]);
      for (const level of levels) {
        if (level < low || level >= high) continue;
        let crossings = 0;
        for (let from = 0; from < 4; from++) {
          const to = (from + 1) % 4;
          if (z[from] > level === z[to] > level) continue;
          const share = (level - z[from]) / (z[to] - z[from]);
          const [x, y] = CORNERS[from].map((start, i) => start + share * (CORNERS[to][i] - start));
          path += crossings++ % 2 ? "L" : "M";
          path += place(axis[0] + (column + x) * step, axis[0] + (row + y) * step);
        }
      }
    }
  }
  return path || `M${place(0, 0)}`;
}

function timeText(motion, frame) {
  return motion.times[frame].toFixed(2).replace("-", "−") + motion.suffix;
}

/** The data and layout of `spec` in one frame. */
function atFrame(spec, frame) {
  const data = spec.data.map((trace) => ({ ...trace }));
  const shapes = [...spec.layout.shapes];
  for (const track of spec.motion.tracks) {
    const trace = data[track.trace];
    const values = track.values.subarray(frame * track.stride, frame * track.stride + track.size);
    for (const name of track.set) {
      if (name === "marker.color") trace.marker = { ...trace.marker, color: values };
      else trace[name] = values;
    }
    if (track.surface && frame !== spec.motion.frame) {
      const rows = (data[track.surface.trace].z = interpolate(track.surface, values));
      const path = contours(track.surface, rows, (x, y) => `${x.toFixed(3)},${y.toFixed(3)}`);
      shapes[0] = { ...shapes[0], path };
    }
  }
  const annotations = [...spec.layout.annotations];
  annotations.push({ ...annotations.pop(), text: timeText(spec.motion, frame) });
  return { data, layout: { ...spec.layout, annotations, shapes } };
}

/**
 * Swap plotly's picture and contour lines for a frame's, many times faster than a redraw.
 * False if the plot is not a row of maps, or if this plotly lays it out in another way.
 */
function paintMaps(plot, spec, frame) {
  const { surface, values, stride, size } = spec.motion.tracks[0];
  const image = plot.querySelector(".hm image");
  const label = [...plot.querySelectorAll(".annotation-text")].at(-1);
  const lines = plot.querySelector('.layer-above .shapelayer path[data-index="0"]');
  const { xaxis, yaxis } = plot._fullLayout ?? {};
  if (!surface || !image || !label || !lines || !xaxis?.l2p) return false;
  const rows = interpolate(surface, values.subarray(frame * stride, frame * stride + size));
  const pixel = (x, y) => `${xaxis._offset + xaxis.l2p(x)},${yaxis._offset + yaxis.l2p(y)}`;
  lines.setAttribute("d", contours(surface, rows, pixel));
  const { colorscale, cmin, cmax } = spec.layout.coloraxis; // with evenly spaced #rrggbb stops
  const stops = colorscale.map(([, hex]) => hex.match(/\w\w/g).map((part) => parseInt(part, 16)));
  const pixels = new ImageData(rows[0].length, rows.length);
  let at = 0;
  for (const row of rows.reverse()) {
    for (const value of row) {
      const place = Math.min(Math.max((value - cmin) / (cmax - cmin), 0), 1) * (stops.length - 1);
      const stop = Math.min(Math.floor(place), stops.length - 2);
      for (let part = 0; part < 3; part++) {
        const from = stops[stop][part];
        pixels.data[at++] = from + (place - stop) * (stops[stop + 1][part] - from);
      }
      pixels.data[at++] = 255;
    }
  }
  const canvas = document.createElement("canvas");
  canvas.width = pixels.width;
  canvas.height = pixels.height;
  canvas.getContext("2d", { willReadFrequently: true }).putImageData(pixels, 0, 0);
  image.href.baseVal = canvas.toDataURL();
  label.textContent = timeText(spec.motion, frame);
  label.removeAttribute("data-unformatted"); // or plotly might take the text for unchanged
  return true;
}

class Player {
  constructor(onFrame) {
    this.element = document.createElement("div");
    this.element.className = "bcidash-player";
    this.element.innerHTML =
      '<button type="button">Play</button><label>Time <input type="range" min="0"></label>';
    this.button = this.element.querySelector("button");
    this.slider = this.element.querySelector("input");
    this.onFrame = onFrame;
    this.moved = false;
    this.slider.oninput = () => {
      this.play(false);
      this.go(this.frame);
    };
    this.button.onclick = () => this.play(!this.playing);
  }

  get frame() {
    return Number(this.slider.value);
  }

  /** Take a new plot's frames. A time that the user chose stays, if the times are the same. */
  load(motion, source) {
    const span = motion && [source, motion.times.length, motion.times[0]].join();
    if (span !== this.span) {
      this.play(false);
      this.moved = false;
    }
    this.motion = motion;
    this.span = span;
    this.element.hidden = !motion;
    if (!motion) return;
    this.slider.max = motion.times.length - 1;
    if (!this.moved) this.slider.value = motion.frame;
    this.slider.setAttribute("aria-valuetext", timeText(motion, this.frame));
  }

  go(frame) {
    this.moved = true;
    this.slider.value = frame;
    this.slider.setAttribute("aria-valuetext", timeText(this.motion, frame));
    this.onFrame();
  }

  play(on) {
    this.playing = on;
    this.button.textContent = on ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    if (!on) return;
    const { times, speed } = this.motion;
    const first = this.frame % (times.length - 1);
    const began = performance.now();
    const tick = () => {
      const steps = (((performance.now() - began) / 1000) * speed) / (times[1] - times[0]);
      const frame = Math.min(first + Math.floor(steps), times.length - 1);
      if (frame !== this.frame) this.go(frame);
      if (frame === times.length - 1 || !this.element.offsetParent) this.play(false);
      else this.request = requestAnimationFrame(tick);
    };
    tick();
  }
}
