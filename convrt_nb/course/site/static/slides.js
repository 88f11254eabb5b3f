// Starts a deck, fits each slide's body into its room, and marks the questions. Nothing is stored,
// so the next class finds the boxes empty.

window.MathJax = {
  options: { processHtmlClass: "math" },
  startup: {
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      // The speaker's window lacks the style that hides each formula's copy for screen readers.
      document.querySelectorAll(".notes mjx-assistive-mml").forEach((copy) => copy.remove());
    },
  },
};

// bqplot sizes a plot by its box on the screen, which the deck has already scaled.
HTMLDivElement.prototype.getBoundingClientRect = function () {
  const box = Element.prototype.getBoundingClientRect.call(this);
  return this.matches(".bqplot.figure") ? new DOMRect(box.x, box.y, this.offsetWidth, this.offsetHeight) : box;
};

function fit(body) {
  const room = body.parentElement;
  const tooBig = (scale) =>
    body.offsetHeight * scale > room.clientHeight + 1 || body.scrollWidth > body.offsetWidth + 4;
  // A widget in use only shrinks, so that it does not jump about as its readout changes.
  if (!body.matches(":focus-within, :active")) body.style.removeProperty("--scale");
  let scale = Number(body.style.getPropertyValue("--scale") || 1);
  while (room.clientHeight && scale > 0.3 && tooBig(scale)) body.style.setProperty("--scale", (scale -= 0.025));
}

const resized = new ResizeObserver((changes) =>
  requestAnimationFrame(() => changes.forEach(({ target }) => fit(target))),
);
for (const body of document.querySelectorAll(".body")) {
  resized.observe(body);
  if (body.querySelector("script, form")) body.dataset.preventSwipe = "";
}

for (const image of document.querySelectorAll(".slide-figure figure > img")) {
  image.decode().then(() => image.parentElement.classList.toggle("tall", image.naturalWidth < 1.8 * image.naturalHeight));
}

for (const form of document.querySelectorAll(".convrt-question")) {
  const [input, reply] = form.querySelectorAll("input, .convrt-reply");
  form.onsubmit = (event) => {
    event.preventDefault();
    const text = input.value.trim();
    reply.textContent = text ? convrtMarking.reply(JSON.parse(form.dataset.key), text) : "Type an answer first.";
  };
}

// A presenter's clicker sends these keys, and must turn the page even when a control has the focus.
addEventListener(
  "keydown",
  (event) => {
    const turn = { PageDown: Reveal.next, PageUp: Reveal.prev }[event.key];
    if (!turn) return;
    event.preventDefault();
    event.stopPropagation();
    turn();
  },
  { capture: true },
);

Reveal.initialize({
  width: 960,
  height: 540,
  margin: 0.04,
  maxScale: 5,
  center: false,
  display: "flex",
  hash: true,
  slideNumber: "c/t",
  transition: "none",
  viewDistance: Infinity, // Plots cannot be drawn on a slide that is not laid out.
  mobileViewDistance: Infinity,
  scrollActivationWidth: null,
  plugins: [RevealNotes],
});
Reveal.on("slidechanged", () => document.activeElement?.blur());
