// Scrubbing and playing a plot's frames, without the kernel.
//
// motion = {times, frame, speed, suffix, argument, tracks}. In frame i, a track gives the `size`
// values from `i * stride` to the attributes `set` of its trace. With a `surface`, they are also
// interpolated into a row of square maps. The layout's last annotation shows the time.

function interpolate({ matrix, grid }, values) {
  const sites = matrix.length / (grid * grid);
  const maps = values.length / sites;
  const rows = Array.from({ length: grid }, () => new Float32Array(grid * maps));
  for (let map = 0; map < maps; map++) {
    for (let cell = 0; cell < grid * grid; cell++) {
      let sum = 0;
      for (let i = 0; i < sites; i++) sum += matrix[cell * sites + i] * values[map * sites + i];
      rows[Math.floor(cell / grid)][map * grid + (cell % grid)] = sum;
    }
  }
  return rows;
}

function timeText(motion, frame) {
  return motion.times[frame].toFixed(2).replace("-", "−") + motion.suffix;
}

/** The data and layout of `spec` in one frame. */
function atFrame(spec, frame) {
  const data = spec.data.map((trace) => ({ ...trace }));
  for (const track of spec.motion.tracks) {
    const trace = data[track.trace];
    const values = track.values.subarray(frame * track.stride, frame * track.stride + track.size);
    for (const name of track.set) {
      if (name === "marker.color") trace.marker = { ...trace.marker, color: values };
      else trace[name] = values;
    }
    if (track.surface) data[track.surface.trace].z = interpolate(track.surface, values);
  }
  const annotations = [...spec.layout.annotations];
  annotations.push({ ...annotations.pop(), text: timeText(spec.motion, frame) });
  return { data, layout: { ...spec.layout, annotations } };
}

/**
 * Swap the picture in plotly's heatmap for a frame's, many times faster than a redraw.
 * False if the plot is not a row of maps, or if this plotly lays it out in another way.
 */
function paintMaps(plot, spec, frame) {
  const { surface, values, stride, size } = spec.motion.tracks[0];
  const image = plot.querySelector(".hm image");
  const label = [...plot.querySelectorAll(".annotation-text")].at(-1);
  if (!surface || !image || !label) return false;
  const rows = interpolate(surface, values.subarray(frame * stride, frame * stride + size));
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
  [canvas.width, canvas.height] = [pixels.width, pixels.height];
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
    [this.motion, this.span, this.element.hidden] = [motion, span, !motion];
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
    const [first, began] = [this.frame % (times.length - 1), performance.now()];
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
