// Draw what the learner asked of the page's stand-in for pyplot.

import Plot from "./plot/plot.js";

// The hues of convrt_nb.palette, and Matplotlib's letters.
const HUES = ["#1F83C4", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#9A7BD1"];
const GREY = "#8A8A8A";
const NAMED = { b: HUES[0], r: HUES[1], g: HUES[2], m: HUES[3], y: HUES[4], c: "#56B4E9", k: "currentColor", black: "currentColor" };

function coloured(marks) {
  let next = 0;
  return marks.map((mark) => {
    const asked = Object.hasOwn(NAMED, mark.color) ? NAMED[mark.color] : /^#?\w+$/.test(mark.color) && mark.color;
    if (asked && CSS.supports("color", asked)) return { ...mark, color: asked };
    if (mark.kind === "across" || mark.kind === "upright") return { ...mark, color: GREY };
    // A band takes the colour of the line that follows it.
    return { ...mark, color: HUES[(mark.kind === "band" ? next : next++) % HUES.length] };
  });
}

function drawn({ kind, x, y, y2, color }) {
  if (kind === "across") return Plot.ruleY(y, { stroke: color });
  if (kind === "upright") return Plot.ruleX(x, { stroke: color });
  if (kind === "band") return Plot.areaY(x, { x, y1: y, y2, fill: color, fillOpacity: 0.25, clip: true });
  if (kind === "dots") return Plot.dot(x, { x, y, fill: color, r: 2.5 });
  return Plot.line(x, { x, y, stroke: color, strokeWidth: 2, strokeDasharray: kind === "dashes" ? "6 4" : null, clip: true });
}

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

export function draw(figure, plot) {
  const marks = coloured(plot.marks);
  const axis = (label, log) => ({ label: label ?? null, type: log ? "log" : "linear", labelArrow: false });
  const picture = Plot.plot({
    width: figure.clientWidth,
    height: 260,
    marginLeft: 52,
    marginTop: 26,
    marginBottom: 42,
    style: { fontSize: "13px", overflow: "visible" },
    x: { ...axis(plot.xlabel, plot.xlog), labelAnchor: "center" },
    y: { ...axis(plot.ylabel, plot.ylog), domain: plot.ylim, grid: true, nice: !plot.ylim, ticks: 5 },
    marks: marks.map(drawn),
  });
  for (const group of picture.querySelectorAll("[aria-label]")) group.removeAttribute("aria-label");
  const named = marks.filter((mark) => mark.label);
  picture.setAttribute("role", "img");
  picture.setAttribute("aria-label", [plot.title ?? "Your plot", ...named.map((mark) => mark.label)].join(". "));
  const legend = element("div", { className: "convrt-key" });
  for (const { label, kind, color } of named) {
    const entry = legend.appendChild(element("span", { textContent: label, className: `convrt-key-${kind}` }));
    entry.style.setProperty("--hue", color);
  }
  figure.append(element("figcaption", { textContent: plot.title ?? "" }), legend, picture);
}
