// Draws a rule across every panel at one of lens.py's points, and shows that point's text.

function element(tag, className) {
  return Object.assign(document.createElement(tag), { className });
}

function render({ model, el }) {
  const slider = Object.assign(element("input", "convrt-no-kernel"), { type: "range", min: 0 });
  const label = Object.assign(element("label", "convrt-lens"), { textContent: "Values" });
  const tip = Object.assign(element("div", "convrt-tip"), { hidden: true, ariaHidden: "true" });
  const rules = [element("div", "convrt-rule"), element("div", "convrt-rule")];
  label.append(slider);
  el.append(label, tip, ...rules);
  el.style.position = "relative";

  let root;
  const areas = () =>
    [...root.querySelectorAll(".convrt-panel")].map((panel) =>
      panel.querySelector(".plotarea_background").getBoundingClientRect(),
    );

  function hide() {
    for (const part of [tip, ...rules]) part.hidden = true;
  }

  function show(number, panel) {
    const [share, text] = model.get("points")[number];
    const [origin, boxes] = [el.getBoundingClientRect(), areas()];
    const place = (part, left, top) =>
      Object.assign(part.style, { left: `${left - origin.left}px`, top: `${top - origin.top}px` });
    boxes.slice(0, rules.length).forEach((box, i) => {
      place(rules[i], box.left + share * box.width, box.top);
      rules[i].style.height = `${box.height}px`;
      rules[i].hidden = false;
    });
    [tip.textContent, tip.hidden, slider.value, slider.ariaValueText] = [text, false, number, text];
    const box = boxes.at(panel);
    const at = box.left + share * box.width;
    const left = share > 0.5 ? at - tip.offsetWidth - 10 : at + 10;
    place(tip, Math.max(origin.left, Math.min(left, origin.right - tip.offsetWidth)), box.top + 2);
  }

  function follow({ clientX: x, clientY: y, buttons, pointerType, target }) {
    if (target === slider) return;
    const [boxes, points] = [areas(), model.get("points")];
    const panel = boxes.findIndex((b) => x >= b.left && x <= b.right && y >= b.top && y <= b.bottom);
    if (panel < 0 || !points.length || (buttons && pointerType === "mouse")) return hide();
    const share = (x - boxes[panel].left) / boxes[panel].width;
    const distances = points.map(([at]) => Math.abs(at - share));
    show(distances.reduce((best, d, i) => (d < distances[best] ? i : best), 0), panel);
  }

  function refill() {
    const points = model.get("points");
    slider.disabled = !points.length;
    slider.max = slider.value = Math.max(points.length - 1, 0);
    slider.value = slider.max;
    slider.ariaValueText = points.at(-1)?.[1] ?? "";
    hide();
  }

  slider.oninput = slider.onfocus = () => show(Number(slider.value), -1);
  slider.onblur = hide;
  model.on("change:points", refill);
  refill();

  // The view is made before it is put in the page.
  const listening = new AbortController();
  const attached = new ResizeObserver(() => {
    if (root || !(root = el.closest(".convrt-widget"))) return;
    const options = { signal: listening.signal, capture: true };
    root.addEventListener("pointermove", follow, options);
    root.addEventListener("pointerdown", follow, options);
    root.addEventListener("mouseleave", ({ target }) => target === root && hide(), options);
    root.addEventListener("keydown", ({ key }) => key === "Escape" && hide(), options);
  });
  attached.observe(el);
  return () => {
    attached.disconnect();
    listening.abort();
  };
}

export default { render };
