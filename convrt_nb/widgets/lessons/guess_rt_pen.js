// Guess Rt's curve, drawn on sheets that lie over the two plots, and its score.
// tests/browser/test_guess_rt.py holds the score and the counts to what Python computes.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const nearest = (values, to) =>
  values.reduce((best, value, i) => (Math.abs(value - to) < Math.abs(values[best] - to) ? i : best), 0);

function daily({ days, places }, points) {
  return places.map((_, day) => {
    const i = Math.max(days.findIndex((knot) => knot >= day), 1);
    return points[i - 1] + ((points[i] - points[i - 1]) * (day - days[i - 1])) / (days[i] - days[i - 1]);
  });
}

// As convrt_nb.simulate with no noise: steady growth before the first day, renewal, then the delay.
function impliedCounts({ generation, delay, heights, rates }, { counted, span, total }, rt) {
  const lead = generation.length + delay.length;
  const rate = rates[nearest(heights, rt[0])];
  const infections = Array.from({ length: lead }, (_, i) => Math.exp(Math.min(rate * (i - lead), 200)));
  const weigh = (pmf, day) => sum(pmf.map((share, lag) => share * (infections[lead + day - lag] ?? 0)));
  rt.forEach((today, day) => infections.push(today * weigh(generation, day)));
  const counts = counted.map((last) => sum(Array.from({ length: span }, (_, i) => weigh(delay, last - i))));
  const scale = total / sum(counts);
  return counts.map((count) => count * scale);
}

function verdict({ verdict, targets }, rt) {
  return verdict.replace(/\{(\w+)\}/g, (_, name) => {
    const misses = targets[name].map(([day, value]) => Math.abs(rt[day] - value));
    return (sum(misses) / misses.length).toFixed(3);
  });
}

function sheet(color) {
  const part = Object.assign(document.createElement("div"), { className: "convrt-sheet" });
  part.innerHTML = '<svg viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true"><polyline/></svg>';
  part.style.color = color;
  return part;
}

// Both are shares of the axes.
function trace(part, xs, ys) {
  const points = xs.flatMap((x, i) => (Number.isNaN(ys[i]) ? [] : `${x},${1 - clamp(ys[i], -9, 9)}`));
  part.querySelector("polyline").setAttribute("points", points.join(" "));
}

async function render({ model, el }) {
  const game = model.get("game");
  const { heights, limits: [low, high] } = game;
  const knots = game.days.map((day) => game.places[day]);
  const controls = {};
  for (const [name, id] of Object.entries(game.controls)) controls[name] = await model.widget_manager.get_model(id);
  const ticked = (name) => controls[name].get("value");

  const [upper, lower] = [sheet(game.color), sheet(game.color)];
  upper.classList.add("convrt-drawable");
  const score = Object.assign(document.createElement("div"), { className: "convrt-score", role: "status" });
  el.append(score);
  const handles = knots.map((x, i) => {
    const handle = Object.assign(document.createElement("div"), {
      className: "convrt-point",
      role: "slider",
      ariaLabel: `Rt on ${game.names[i]}`,
      ariaOrientation: "vertical",
      ariaValueMin: heights[0],
      ariaValueMax: heights.at(-1),
      onkeydown: (event) => press(event, i),
    });
    handle.style.left = `${100 * x}%`;
    return handle;
  });
  upper.append(...handles);

  function draw() {
    const points = model.get("points");
    const rt = daily(game, points);
    const share = (value) => (value - low) / (high - low);
    trace(upper, knots, points.map(share));
    handles.forEach((handle, i) => {
      handle.style.top = `${100 * (1 - share(points[i]))}%`;
      handle.tabIndex = i === model.get("chosen") ? 0 : -1;
      [handle.ariaValueNow, handle.ariaValueText] = [points[i], points[i].toFixed(2)];
    });
    // With a kernel, an outbreak arrives a moment after it is chosen.
    const puzzle = model.get("puzzles")[(controls.puzzle?.get("index") ?? 0) + 1];
    score.textContent = puzzle && ticked("reveal") ? verdict(puzzle, rt) : "";
    if (!puzzle || !ticked("implied")) return trace(lower, [], []);
    const [bottom, top] = puzzle.ends[Number(ticked("log"))];
    const counts = impliedCounts(game, puzzle, rt).map(ticked("log") ? Math.log10 : Number);
    const places = puzzle.counted.map((day) => game.places[day]);
    trace(lower, places, counts.map((count) => (count - bottom) / (top - bottom)));
  }

  function move(i, value) {
    model.set("points", model.get("points").with(i, heights[nearest(heights, value)]));
    model.set("chosen", i);
  }

  function press(event, i) {
    const [now, step] = [model.get("points")[i], heights[1] - heights[0]];
    const steps = { ArrowUp: 1, ArrowDown: -1, PageUp: 5, PageDown: -5, Home: -1e3, End: 1e3 }[event.key];
    const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!steps && !along) return;
    event.preventDefault();
    if (steps) move(i, now + steps * step);
    else model.set("chosen", clamp(i + along, 0, knots.length - 1));
    handles[model.get("chosen")].focus();
    model.save_changes();
  }

  let last;
  function stroke(event) {
    const box = upper.getBoundingClientRect();
    const x = (event.clientX - box.left) / box.width;
    const y = high - ((event.clientY - box.top) / box.height) * (high - low);
    const now = { x, y, left: event.clientX, top: event.clientY };
    const [from, i] = [last ?? now, nearest(knots, x)];
    // A stroke that sweeps on past a point leaves it at the height where it crossed.
    const upright = Math.abs(now.top - from.top) > 3 * Math.abs(now.left - from.left);
    if (upright || Math.abs(x - knots[i]) <= Math.abs(from.x - knots[i])) move(i, y);
    knots.forEach((knot, j) => {
      if ((knot - from.x) * (knot - x) < 0) move(j, from.y + ((y - from.y) * (knot - from.x)) / (x - from.x));
    });
    last = now;
  }
  upper.onpointerdown = (event) => {
    if (event.button) return;
    upper.setPointerCapture(event.pointerId);
    stroke(event);
  };
  upper.onpointermove = (event) => last && stroke(event);
  upper.onlostpointercapture = () => {
    last = null;
    model.save_changes();
  };
  // Or JupyterLab takes the focus for the cell.
  upper.onmousedown = (event) => {
    event.preventDefault();
    handles[model.get("chosen")].focus({ preventScroll: true });
  };

  function afresh() {
    model.set("points", knots.map(() => 1));
    model.set("chosen", 0);
    model.save_changes();
    controls.reveal.set("value", false);
    controls.reveal.save_changes();
  }

  // bqplot draws the plots later, and again whenever their width changes.
  const resized = new ResizeObserver(() => requestAnimationFrame(cover));
  let waiting;
  function cover() {
    const root = el.closest(".convrt-widget");
    const areas = [...(root?.querySelectorAll(".plotarea_background") ?? [])];
    clearTimeout(waiting);
    if (areas.length < 2) return (waiting = setTimeout(cover, 100));
    root.querySelector(".convrt-reset")?.addEventListener("click", afresh);
    [upper, lower].forEach((part, i) => {
      const panel = areas[i].closest(".convrt-panel");
      if (part.parentNode !== panel) {
        panel.append(part);
        for (const watched of [panel, areas[i]]) resized.observe(watched);
      }
      // Measured from the bottom, because the legend above may grow by a line.
      const [area, outer] = [areas[i].getBoundingClientRect(), panel.getBoundingClientRect()];
      const zoom = outer.width / panel.offsetWidth || 1;
      const sides = { left: area.left - outer.left, bottom: outer.bottom - area.bottom, width: area.width, height: area.height };
      for (const [side, size] of Object.entries(sides)) part.style[side] = `${size / zoom}px`;
    });
  }

  for (const name of ["points", "chosen", "puzzles"]) model.on(`change:${name}`, draw);
  controls.puzzle?.on("change:index", afresh);
  for (const control of Object.values(controls)) control.on("change", draw);
  draw();
  cover();

  return () => {
    clearTimeout(waiting);
    resized.disconnect();
    controls.puzzle?.off("change:index", afresh);
    for (const control of Object.values(controls)) control.off("change", draw);
  };
}

export default { render };
