// The forms in which a reader writes Python. This keeps their code. The editor is fetched when one
// is first touched, and Python at the first Run. Their text only ever goes in a value or textContent.

const convrtCoding = (() => {
  const progress = convrtProgress;
  const load = (name) => import(new URL(`_static/python/${name}.js`, progress.root));
  const FULL = "This browser's storage is full, so this code is not being kept. Copy it elsewhere.";

  // A step is the same exercise in its chapter and on "Build it yourself", so no page owns it.
  const saved = (step) => progress.get("code", step);
  const passed = (step) => (typeof saved(step)?.passed === "string" ? saved(step).passed : "");

  function keep(form, text, passed) {
    const kept = progress.set("code", form.dataset.step, { text, passed, right: Boolean(passed) });
    form.querySelector(".convrt-unsaved").textContent = kept ? "" : FULL;
  }

  function say(form, text, state = "") {
    form.querySelector(".convrt-reply").textContent = text;
    form.querySelector(".convrt-result").replaceChildren();
    form.dataset.state = state;
  }

  // Give a function that draws the form from the progress.
  function bringToLife(form, changed) {
    const { step } = form.dataset;
    const box = form.querySelector(".convrt-editor");
    const starter = box?.querySelector("textarea").defaultValue;
    let editor = null;
    const code = () => box.querySelector("textarea").value;

    async function run(action) {
      const steps = JSON.parse(form.dataset.steps).map(({ name }) => name).filter(passed);
      const own = Object.fromEntries(steps.map((name) => [name, passed(name)]));
      const text = box && code();
      const running = await load("running").catch(() => null);
      if (!running) return say(form, "Python could not be fetched. Check the connection, and reload.");
      if (!step) return running.finish(form, action, own);
      return running.check(form, text, own, (report) => {
        editor?.markLine(report.line);
        // Trying a mistake afterwards, to see its reply, takes nothing away.
        if (report.right) keep(form, code(), text);
        changed();
      });
    }
    form.onsubmit = (event) => {
      event.preventDefault();
      run("estimate");
    };
    if (!step) {
      form.querySelector(".convrt-download").onclick = () => run("script");
      return () => {};
    }

    let shown = starter;
    function edited(text) {
      if (text !== shown) keep(form, (shown = text), passed(step));
    }
    function draw() {
      const stored = saved(step)?.text ?? starter;
      if (stored === shown && stored === code()) return;
      shown = stored;
      const area = box.querySelector("textarea");
      if (editor) editor.show(stored);
      else Object.assign(area, { value: stored, rows: Math.max(5, stored.split("\n").length) });
      if (passed(step)) say(form, "You have solved this. Later steps use the code that passed.", "right");
      else say(form, "");
    }
    box.oninput = () => edited(code());
    box.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !(event.shiftKey || event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      event.stopPropagation();
      form.requestSubmit();
    }, true);
    // If the editor cannot be fetched, the plain box does the same job.
    const upgrade = async () => (editor = (await load("editor").catch(() => null))?.replace(box, edited));
    box.addEventListener("focusin", upgrade, { once: true });
    form.querySelector(".convrt-restart").onclick = () => {
      if (!confirm(`Delete your code for ${step}, and start again?`)) return;
      form.querySelector(".convrt-stop").click();
      keep(form, starter, "");
      draw();
      say(form, "");
      changed();
    };
    return draw;
  }

  // A browser starts no worker for a page that was opened from disk.
  function explainServing(form) {
    const path = decodeURIComponent(progress.root.pathname).replace(/\/$/, "");
    const windows = /^\/[a-z]:/i.test(path);
    const folder = windows ? `"${path.slice(1)}"` : `'${path.replaceAll("'", "'\\''")}'`;
    const address = `http://127.0.0.1:8000/${location.href.slice(progress.root.href.length).split("#")[0]}`;
    const [why, command, then] = ["p", "pre", "p"].map((tag) => document.createElement(tag));
    why.textContent = "Python cannot start in a page that was opened from disk. To serve the site, run this in a terminal:";
    command.textContent = `${windows ? "py" : "python3"} -m http.server --bind 127.0.0.1 --directory ${folder}`;
    then.textContent = `Then open ${address}`;
    form.querySelector(".convrt-tools").remove();
    form.querySelector(".convrt-result").append(why, command, then);
    for (const area of form.querySelectorAll("textarea")) area.readOnly = true;
    form.onsubmit = (event) => event.preventDefault();
    return () => {};
  }

  function start(changed) {
    const forms = [...document.querySelectorAll(".convrt-code")];
    const draws = forms.map((form) => (location.protocol === "file:" ? explainServing : bringToLife)(form, changed));
    // The same step may be open in another tab.
    addEventListener("storage", () => draws.forEach((draw) => draw()));
    addEventListener("pageshow", ({ persisted }) => persisted && draws.forEach((draw) => draw()));
    return draws;
  }

  return { start };
})();
