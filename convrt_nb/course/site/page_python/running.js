// Send a form's work to the worker that holds Python, and show what comes back.

const STARTING = "Starting Python. This takes several seconds, once on each page.";
const SLOW = "Still running. If a loop of yours may never end, press Stop.";
let worker = null;
let [busy, ready] = [false, false];

class Stopped extends Error {}

function newWorker() {
  const made = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  made.onerror = () => (worker = null); // Until a request takes over.
  return made;
}

// While the reader writes, Python works out what the check will expect.
document.addEventListener("focusin", ({ target }) => {
  const { steps, step: name } = target.closest(".convrt-editor")?.closest("form").dataset ?? {};
  if (name && ready && !busy) worker.postMessage({ request: JSON.stringify({ action: "prepare", steps, name }), quiet: true });
});

export function check(form, code, own, checked) {
  const request = { name: form.dataset.step, code, own };
  return work(form, async (ask) => {
    const report = await ask({ action: "check", ...request });
    checked(report);
    await show(form, report);
    if (!report.right) return;
    const { reply, ...shown } = await ask({ action: "show", ...request }, "");
    if (reply) add(form, "p", reply);
    await append(form, shown);
  });
}

export function finish(form, action, own) {
  const request = { action, own, example: form.dataset.example, form: Object.fromEntries(new FormData(form)) };
  return work(form, async (ask) => {
    const report = await ask(request);
    if (action !== "script" || !report.right) return show(form, report);
    const href = URL.createObjectURL(new Blob([report.output], { type: "text/x-python" }));
    Object.assign(document.createElement("a"), { href, download: "my_convrt.py" }).click();
    say(form, "The script is my_convrt.py. It needs only NumPy, and ends with the counts chosen above.");
  });
}

// Do a job, one at a time on the page. Any Stop button ends it.
async function work(form, job) {
  if (busy) {
    if (busy !== form) say(form, "Another exercise is still running. Wait for it, or press Stop.");
    return;
  }
  const stops = [...document.querySelectorAll(".convrt-stop")];
  const bar = form.querySelector("progress");
  let [printed, patience] = ["", 0];
  busy = form;
  form.dataset.state = "";
  form.dataset.busy = "true";
  form.querySelector(".convrt-result").replaceChildren();

  const ask = (request, waiting = "Running…") => new Promise((resolve, reject) => {
    if (waiting) say(form, ready ? waiting : worker ? STARTING : "Fetching Python…");
    worker ??= newWorker();
    worker.onerror = (event) => reject(new Error(event.message ?? "its files could not be fetched"));
    worker.onmessage = ({ data }) => {
      if ("printed" in data) return void (printed += data.printed);
      clearTimeout(patience);
      bar.hidden = !("loaded" in data);
      if (data.loaded < 1) bar.value = data.loaded;
      else if ("loaded" in data) {
        bar.removeAttribute("value");
        say(form, STARTING);
      } else if (data.report) resolve(JSON.parse(data.report));
      else if (data.failure) reject(new Error(data.failure));
      else {
        ready = true;
        if (waiting) say(form, waiting);
        if (waiting) patience = setTimeout(say, 10_000, form, SLOW);
      }
    };
    for (const stop of stops) Object.assign(stop, { disabled: false, onclick: () => reject(new Stopped()) });
    worker.postMessage({ request: JSON.stringify({ steps: form.dataset.steps, ...request }) });
  });

  try {
    await job(ask);
  } catch (error) {
    const stopped = error instanceof Stopped;
    worker?.terminate();
    // The next Python starts while the reader mends their loop.
    [worker, ready] = [stopped && ready ? newWorker() : null, false];
    const reason = error.message.trim().split("\n").at(-1);
    say(form, stopped ? "Stopped. Your code is unchanged." : `Python failed: ${reason}. Your code is kept. Press Run to try again.`);
    if (printed) add(form, "pre", printed).className = "convrt-printed";
  }
  clearTimeout(patience);
  for (const stop of stops) {
    if (stop === document.activeElement) stop.form.querySelector("[type=submit]").focus();
    stop.disabled = true;
  }
  bar.hidden = true;
  form.dataset.busy = busy = false;
}

function say(form, text) {
  form.querySelector(".convrt-reply").textContent = text;
}

function show(form, report) {
  say(form, report.reply);
  form.dataset.state = report.right ? "right" : "wrong";
  return append(form, report);
}

async function append(form, { details, output, notes, plots }) {
  if (details) add(form, "pre", details);
  if (output) add(form, "pre", output).classList.add("convrt-printed");
  if (notes) add(form, "p", notes).className = "convrt-note";
  if (!plots.length) return;
  const { draw } = await import("./plots.js");
  for (const plot of plots) draw(add(form, "figure", ""), plot);
}

function add(form, tag, textContent) {
  const part = Object.assign(document.createElement(tag), { textContent });
  form.querySelector(".convrt-result").append(part);
  if (part.scrollHeight > part.clientHeight) part.tabIndex = 0;
  return part;
}
