// One panel: its words, its plot, and the tools to take it away. Used by the widget and the report.
// Words from the kernel only ever become text nodes.

const CONFIG = {
  displaylogo: false,
  typesetMath: false,
  showTips: false,
  displayModeBar: false,
  doubleClick: "reset",
};

/** A figure this near to the window counts as in view. */
const NEAR_PIXELS = 150;

function node(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** A cell that wraps only between a figure, its interval in brackets, and the time it was "at". */
function tableCell(tag, words) {
  if (!/^[-−+]?[\d.]+( \S+)?( \([-−+\d][^)]*\))?( at \S+ s)?$/.test(words)) return node(tag, words);
  const cell = node(tag);
  const parts = words.split(/ (?=\(|at )/);
  cell.append(...parts.flatMap((part) => [" ", node("span", part, "bcidash-figure")]).slice(1));
  return cell;
}

/** "Exclude trial 7 and channel C3", or nothing if nothing is flagged. People count from 1. */
function exclusionLabel({ trials, channels }) {
  const list = (names) => new Intl.ListFormat("en-GB").format(names.map(String));
  const named = (noun, names) => {
    if (names.length > 6) return `these ${names.length} ${noun}s`;
    return names.length ? `${noun}${names.length > 1 ? "s" : ""} ${list(names)}` : "";
  };
  const parts = [named("trial", trials.map((index) => index + 1)), named("channel", channels)];
  return parts.some(Boolean) ? `Exclude ${parts.filter(Boolean).join(", and ")}` : "";
}

const isDark = () => document.body.dataset.jpThemeLight === "false";

/** The size to draw at. A layout with a width of its own shrinks in proportion, and never grows. */
function fitted({ width, height, margin }, room) {
  if (!width) return { width: room, height };
  if (room >= width) return { width, height };
  const across = margin.l + margin.r;
  const down = margin.t + margin.b;
  const scale = Math.max(room - across, 50) / (width - across);
  return { width: room, height: Math.round(down + scale * (height - down)) };
}

function same(a, b) {
  if (a === b) return true;
  if (!a || !b || typeof a !== "object" || typeof b !== "object" || ArrayBuffer.isView(a)) return false;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => same(a[key], b[key]));
}

let lastTurn = Promise.resolve();

/** A first drawing is slow, so the one before it gets on screen first. */
function awaitTurn() {
  const turn = lastTurn;
  const painted = (done) => (requestAnimationFrame(() => setTimeout(done)), setTimeout(done, 200));
  lastTurn = turn.then(() => new Promise(painted));
  return turn;
}

class Panel {
  /** `link` has plotly(), csv() and event(kind, value). */
  constructor(root, link) {
    Object.assign(this, { root, link, drawn: 0, width: 0, arrays: [] });
    root.classList.add("bcidash-panel");
    root.innerHTML = `<div class="bcidash-busy" role="status"></div>
      <header><h2></h2><span class="bcidash-tools"></span></header>
      <p class="bcidash-hint"></p><div class="bcidash-warning" role="alert"></div>
      <div class="bcidash-table" hidden><table></table></div>
      <div class="bcidash-plot" role="img"></div><ul></ul><p class="bcidash-offer-exclusion"></p>
      <details><summary>About this plot</summary><div></div></details>
      <pre hidden tabindex="0"></pre>`;
    this.part = (selector) => root.querySelector(selector);
    this.plot = this.part(".bcidash-plot");
    this.player = new Player(() => this.move());
    this.player.load(null);
    this.plot.after(this.player.element);
    this.tool("SVG", "Download as SVG", () => saveImage(this, "svg"));
    this.tool("PNG", "Download as PNG", () => saveImage(this, "png"));
    this.tool("CSV", "Download the numbers", async () => save(this, await link.csv(), "csv"));
    this.tool("Show the code", "Code that draws this in a notebook", (button) => {
      const code = this.part("pre");
      code.hidden = !code.hidden;
      button.textContent = code.hidden ? "Show the code" : "Hide the code";
    });
    this.sizes = new ResizeObserver(() => {
      const width = this.plot.clientWidth;
      if (this.spec && width && (this.stale || width !== this.width)) this.draw();
    });
    this.sizes.observe(this.plot);
    // A live page draws only what is in view. A report draws all, to be searched and printed.
    this.inView = !link.event;
    this.views = new IntersectionObserver((changes) => this.see(changes.at(-1).isIntersecting), {
      rootMargin: `${NEAR_PIXELS}px`,
      scrollMargin: `${NEAR_PIXELS}px`,
    });
    if (link.event) this.views.observe(root);
    this.print = () => this.see((this.printing = true));
    addEventListener("beforeprint", this.print);
    this.themes = new MutationObserver(() => this.wire && this.show(...this.wire));
    this.themes.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
    this.wait("Working…");
  }

  tool(label, title, run) {
    const button = Object.assign(node("button", label), { type: "button", title });
    button.onclick = () => run(button);
    this.part(".bcidash-tools").append(button);
  }

  /** An outdated plot fades, but only after a moment, so that quick redraws do not flicker. */
  wait(words) {
    const fade = (on) => this.root.classList.toggle("bcidash-outdated", on);
    if (!words) {
      clearTimeout(this.fading);
      fade(false);
    } else if (!this.waiting) {
      this.fading = setTimeout(fade, 350, true);
    }
    this.waiting = words;
    this.part(".bcidash-busy").textContent = words;
    this.report();
  }

  see(inView) {
    this.inView = inView;
    if (inView && this.stale) this.draw();
    else this.report();
  }

  /** Whether the figure is out of view. The observer learns of a new layout a frame late. */
  get away() {
    if (this.inView || this.plot.hidden) return false;
    const { top, bottom } = this.root.getBoundingClientRect();
    return top > innerHeight + NEAR_PIXELS || bottom < -NEAR_PIXELS;
  }

  report() {
    const deferred = Boolean(this.stale && this.away);
    const busy = this.waiting || (this.stale && !deferred) || this.drawing || this.behind;
    this.root.dataset.deferred = deferred;
    this.root.dataset.state = this.waiting ? "waiting" : busy ? "drawing" : "ready";
    this.root.dataset.drawn = this.drawn;
    this.root.setAttribute("aria-busy", Boolean(busy));
  }

  show(json, buffers) {
    this.wire = [json, buffers];
    const spec = (this.spec = decode(json, buffers, isDark(), this.arrays));
    this.root.classList.toggle("bcidash-message", !spec.title);
    this.showText(spec);
    const rows = spec.rows.map((cells, row) => {
      const line = node("tr");
      line.append(...cells.map((cell, column) => tableCell(row && column ? "td" : "th", cell)));
      return line;
    });
    this.part("table").replaceChildren(...rows);
    this.part(".bcidash-table").hidden = !rows.length;
    this.plot.hidden = this.part(".bcidash-tools").hidden = !spec.data.length;
    this.size();
    this.plot.setAttribute("aria-label", `${spec.title}. ${spec.hint}`);
    this.player.load(spec.motion, spec.source);
    this.part("pre").textContent = this.code();
    this.draw();
  }

  /** Fill in all the words around the figure. Only a live page offers to click or to exclude. */
  showText(spec) {
    const isLive = Boolean(this.link.event);
    const paragraphs = (texts) => texts.filter(Boolean).map((text) => node("p", text));
    const subtitle = [spec.source, spec.caption].filter(Boolean).join(" · ");
    this.part("h2").replaceChildren(spec.title, "\u2002", node("small", subtitle));
    this.part(".bcidash-hint").textContent = `${spec.hint} ${isLive ? spec.action : ""}`.trim();
    this.part("ul").replaceChildren(...spec.notes.map((note) => node("li", note)));
    this.part("details").hidden = !spec.about;
    this.part("details div").replaceChildren(...paragraphs(spec.about.split("\n\n")));
    const warnings = this.part(".bcidash-warning");
    const belowNotes = this.part(".bcidash-offer-exclusion");
    warnings.replaceChildren(...paragraphs(spec.warnings));
    belowNotes.replaceChildren();
    const label = exclusionLabel(spec.flagged);
    if (isLive && label) {
      const button = Object.assign(node("button", label, "bcidash-exclude"), { type: "button" });
      button.onclick = () => this.link.event("exclude", spec.flagged);
      (spec.warnings.length ? warnings : belowNotes).append(button);
    }
  }

  /** Keep room for the figure, drawn or not, so that nothing jumps. */
  size() {
    const size = fitted(this.spec.layout, this.plot.clientWidth || 700);
    this.plot.style.height = `${size.height ?? 0}px`;
    return size;
  }

  figure(spec) {
    return spec.motion ? atFrame(spec, this.player.frame) : spec;
  }

  code() {
    const { code, motion } = this.spec;
    if (!motion) return code;
    const time = motion.times[this.player.frame].toFixed(2);
    return `${code.slice(0, -1)}, ${motion.argument}=${time})`;
  }

  /** Show the player's frame: maps at once, with plotly catching up when the slider rests. */
  move() {
    clearTimeout(this.catchingUp);
    if (this.stale || this.drawing || !paintMaps(this.plot, this.spec, this.player.frame)) {
      return this.draw();
    }
    this.behind = true;
    this.catchingUp = setTimeout(() => this.draw(), 150);
    this.report();
    dispatchEvent(new Event("bcidash-drawn"));
  }

  /** Draw the newest state. Calls that come meanwhile merge into one more round. */
  async draw() {
    this.stale = Boolean(this.spec);
    this.behind = false;
    if (this.drawing) return;
    if (this.spec && this.away) requestAnimationFrame(() => this.size());
    this.drawing = true;
    this.report();
    try {
      const shown = () => this.plot.hidden || (this.plot.clientWidth && !this.away);
      while (this.stale && shown()) await this.round();
    } finally {
      this.drawing = false;
      this.report();
      if (this.stale && !this.plot.clientWidth) {
        // Hidden, perhaps for less than a frame. Observing afresh reports when it is back.
        this.sizes.unobserve(this.plot);
        this.sizes.observe(this.plot);
      }
    }
  }

  async round() {
    if (this.spec.data.length) this.Plotly ??= await this.link.plotly();
    const queues = this.link.event && !this.printing;
    if (this.spec.data.length && !this.plot.on && queues) await awaitTurn();
    if (this.dragging) await this.dragging;
    this.stale = false;
    this.part("pre").textContent = this.code();
    this.width = this.plot.clientWidth;
    if (!this.spec.data.length || !this.Plotly) {
      this.Plotly?.purge(this.plot);
      this.stale = this.spec.data.length > 0;
    } else {
      const { data, layout } = this.figure(this.spec);
      const browse = layout.meta?.browse && this.link.event;
      const config = browse ? { ...CONFIG, doubleClick: false } : CONFIG;
      const fresh = !this.plot.on;
      const { shapes = [], ...rest } = { ...layout, ...this.size() };
      const onlyShapes = !fresh && !browse && !this.spec.motion && same(this.last, [data, rest]);
      this.last = [data, rest];
      // Plotly writes into the layout, and would take its own entries for ours next time.
      const changes = structuredClone({ shapes, selections: [] });
      if (onlyShapes) await this.Plotly.relayout(this.plot, changes);
      else await this.Plotly.react(this.plot, data, { ...structuredClone(rest), ...changes }, config);
      if (fresh && this.link.event) listen(this);
    }
    this.drawn++;
    dispatchEvent(new Event("bcidash-drawn"));
  }

  close() {
    this.player.play(false);
    clearTimeout(this.catchingUp);
    this.sizes.disconnect();
    this.views.disconnect();
    removeEventListener("beforeprint", this.print);
    this.themes.disconnect();
    this.Plotly?.purge(this.plot);
  }
}
