// Copies frames (packed by reel.py) onto bqplot marks, and shows the readout.
//
// With a kernel the reel holds the latest frame, and Python replaces it at each move. On the static
// site it holds a frame for every position of the controls. Both are drawn by the code below.

const STEPS = 10000; // As in reel.py.
const STOPPED = "This is the last picture. To move it again, run this cell and those above it.";

async function unpack(bytes) {
  // A Blob would do as the source, but Chromium sends it through another process, which is slow.
  const source = new ReadableStream({
    start(stream) {
      stream.enqueue(bytes);
      stream.close();
    },
  });
  return new Response(source.pipeThrough(new DecompressionStream("gzip"))).json();
}

function positions(steps, [low, high]) {
  let total = 0;
  return Float64Array.from(steps, (step) =>
    step === null ? NaN : low + ((total += step) / STEPS) * (high - low),
  );
}

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// set_state changes a model in this page alone, and sends nothing back to the kernel.
function paintAxis([scale, axis], { label, ends, ticks }) {
  // The labels go first: new ends or ticks start a transition, which writes the labels it found.
  axis.set_state({ label, tick_labels: Object.fromEntries(ticks) });
  scale.set_state({ min: ends[0], max: ends[1] });
  axis.set_state({ tick_values: Float64Array.from(ticks, ([place]) => place) });
}

function paintMark(path, mark, x, y) {
  const filled = mark.kind === "band" || mark.kind === "shade";
  path.set_state({
    x,
    y,
    visible: true,
    colors: [mark.color],
    stroke_width: mark.width,
    line_style: mark.dash,
    opacities: [filled ? 1 : mark.opacity],
    fill: filled ? "inside" : "none",
    fill_colors: [mark.color],
    fill_opacities: [mark.opacity],
  });
}

function legend(marks) {
  const entries = new Map();
  for (const mark of marks.filter((mark) => mark.label).reverse()) {
    const swatch = element("i", `convrt-${mark.kind}`);
    Object.assign(swatch.style, { color: mark.color, borderStyle: mark.dash });
    swatch.style.opacity = Math.max(mark.opacity, 0.3);
    const entry = element("span", "", mark.label);
    entry.prepend(swatch);
    if (!entries.has(mark.label)) entries.set(mark.label, entry.outerHTML);
  }
  return [...entries.values()].join(" ");
}

function paintPanel(plot, panel, parts) {
  const [x, y] = [parts[panel.x], parts[panel.y]];
  const marks = panel.marks.map((number) => parts[number]);
  paintAxis(plot.x, x);
  paintAxis(plot.y, y);
  // Backbone compares the new state with the old, so what has not changed is not redrawn.
  plot.paths.forEach((path, i) => {
    const mark = marks[i];
    if (!mark || !parts[mark.x].length) path.set_state({ visible: false });
    else paintMark(path, mark, positions(parts[mark.x], x.ends), positions(parts[mark.y], y.ends));
  });
  plot.legend.set_state({ value: legend(marks) });
}

function tableRows(rows) {
  return rows.map((cells, i) => {
    const row = element("tr");
    row.append(...cells.map((text) => element(i ? "td" : "th", "", text)));
    return row;
  });
}

// ipywidgets and bqplot leave sliders, play buttons and plots without names for a screen reader.
function describe(root, frame, parts) {
  for (const slider of root.querySelectorAll(".widget-slider")) {
    const handle = slider.querySelector(".noUi-handle");
    const value = slider.querySelector(".widget-readout");
    handle?.setAttribute("aria-label", slider.querySelector(".widget-label").textContent);
    handle?.setAttribute("aria-valuetext", value.textContent);
    value.tabIndex = -1;
  }
  for (const play of root.querySelectorAll(".widget-play")) {
    ["Play or pause", "Stop and rewind"].forEach((name, i) => (play.children[i].ariaLabel = name));
  }
  root.querySelectorAll(".convrt-panel .bqplot.figure").forEach((figure, i) => {
    const panel = frame.panels?.[i];
    if (!panel) return;
    figure.role = "img";
    figure.ariaLabel = `Plot of ${parts[panel.y].label} against ${parts[panel.x].label}`;
  });
}

// widget.css keeps the pointer from the controls of a widget whose kernel has gone. This keeps the keys.
function restKeys(event) {
  const resting = event.currentTarget.matches(".jupyter-widgets-disconnected");
  if (!resting || event.key === "Tab" || event.ctrlKey || event.metaKey) return;
  if (getComputedStyle(event.target).pointerEvents !== "none") return;
  event.preventDefault();
  event.stopPropagation();
}

async function render({ model, el }) {
  const find = (id) => model.widget_manager.get_model(id);
  const findAll = (ids) => Promise.all(ids.map(find));
  const findPlot = async ({ x, y, paths, legend }) => ({
    x: await findAll(x),
    y: await findAll(y),
    paths: await findAll(paths),
    legend: await find(legend),
  });

  const readout = element("div", "convrt-readout");
  const message = element("div", "convrt-message");
  const table = element("table", "convrt-table");
  const busy = element("span", "convrt-busy", "Working…");
  const reset = element("button", "convrt-reset", "Reset");
  readout.role = "status";
  message.role = "alert";
  reset.hidden = !model.get("can_reset");
  el.append(readout, reset, busy, element("div", "convrt-stopped", STOPPED), message, table);

  const controls = await Promise.all(
    model.get("controls").map(async (control) => ({ ...control, input: await find(control.id) })),
  );
  const currentKey = () => controls.map(({ input, trait }) => Number(input.get(trait))).join();
  let reel, plots, shown, latest;

  function showBusy() {
    el.ariaBusy = String(model.get("busy") || !reel?.frames[currentKey()]);
  }

  function finish() {
    const root = el.closest(".convrt-widget");
    if (!root || !shown) return;
    // Or JupyterLab takes the arrow keys for moving between cells.
    root.onkeydown = (event) => {
      if (!(event.ctrlKey || event.metaKey || event.shiftKey)) event.stopPropagation();
    };
    root.addEventListener("keydown", restKeys, true);
    describe(root, shown, reel.parts);
    // The readout never shrinks, so the panels below it do not jump about during a drag.
    readout.style.minHeight = `${readout.offsetHeight}px`;
  }

  function paint() {
    showBusy();
    // While the kernel catches up, its latest frame is better than none.
    const frame = reel && (reel.frames[currentKey()] ?? Object.values(reel.frames)[0]);
    if (!frame || frame === shown) return;
    shown = frame;
    message.textContent = frame.message;
    if (frame.panels) {
      frame.panels.forEach((panel, i) => paintPanel(plots[i], panel, reel.parts));
      readout.textContent = frame.readout;
      table.replaceChildren(...tableRows(frame.table));
    }
    requestAnimationFrame(finish);
  }

  async function load() {
    const mine = (latest = Promise.all([
      unpack(model.get("reel")),
      Promise.all(model.get("panels").map(findPlot)),
    ]));
    const loaded = await mine;
    if (mine !== latest) return;
    [reel, plots] = loaded;
    paint();
  }

  reset.onclick = () => {
    for (const { input, trait, start } of controls) {
      input.set(trait, start);
      input.save_changes();
    }
    model.send("reset");
  };
  for (const { input, trait } of controls) input.on(`change:${trait}`, paint);
  model.on("change:reel", load);
  model.on("change:busy", showBusy);

  let width;
  const resized = new ResizeObserver(() => {
    if (width === el.offsetWidth) return;
    width = el.offsetWidth;
    requestAnimationFrame(() => {
      readout.style.minHeight = "";
      finish();
    });
  });
  resized.observe(el);
  await load();

  return () => {
    resized.disconnect();
    for (const { input, trait } of controls) input.off(`change:${trait}`, paint);
  };
}

export default { render };
