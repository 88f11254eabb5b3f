// Brings the questions and predictions of a page to life, and shows progress in the contents.
// What a reader types is only ever put in a value or in textContent.

(() => {
  const progress = convrtProgress;
  const page = DOCUMENTATION_OPTIONS.pagename;
  const all = (selector, part = document) => [...part.querySelectorAll(selector)];

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  // Each of these sets a part of the page up, and gives a function that draws it from the progress.

  function question(form) {
    const [key, name] = [JSON.parse(form.dataset.key), form.dataset.name];
    const [input, reply] = all("input, .convrt-reply", form);
    function mark(text) {
      reply.textContent = text ? convrtMarking.reply(key, text) : "";
      const right = reply.textContent === key.cases[0][2];
      form.dataset.state = text ? (right ? "right" : "wrong") : "";
      return right;
    }
    form.onsubmit = (event) => {
      event.preventDefault();
      const text = input.value.trim();
      const right = mark(text);
      if (!text) reply.textContent = "Type an answer first.";
      // Trying a wrong answer afterwards, to see its reply, takes nothing away.
      else if (right || !progress.get(page, name)?.right) progress.set(page, name, { text, right });
      drawContents();
    };
    input.oninput = () => mark("");
    if (!key.shape.length && key.choices.length) {
      const pick = (choice) => () => mark("", (input.value = choice));
      const buttons = key.choices.map((c) => element("button", { type: "button", onclick: pick(c) }, c));
      reply.before(element("div", { className: "convrt-choices" }, ...buttons));
    }
    return () => mark((input.value = progress.get(page, name)?.text ?? ""));
  }

  function prediction(paragraph, explanation, name) {
    const input = element("input", { type: "text", autocomplete: "off", maxLength: 500 });
    const reply = element("p", { className: "convrt-reply", role: "status" });
    const entry = element("span", { className: "convrt-entry" }, input);
    const label = element("label", {}, element("b", {}, "Your prediction."), " A few words will do.", entry);
    const button = element("button", { type: "submit" }, "Predict");
    const form = element("form", { className: "convrt-prediction" }, label, button, reply);
    const reminder = element("p", { className: "convrt-predicted mathjax_ignore" });
    paragraph.after(form);
    explanation.querySelector("summary").after(reminder);
    function draw() {
      input.value = progress.get(page, name)?.text ?? "";
      explanation.open = Boolean(input.value);
      reminder.textContent = input.value && `You predicted: ${input.value}`;
      reply.textContent = input.value && "Noted. Now try it, and then read “Explain” below.";
    }
    form.onsubmit = (event) => {
      event.preventDefault();
      progress.set(page, name, { text: input.value.trim() });
      draw();
      reply.textContent ||= "Type a prediction first.";
    };
    return draw;
  }

  function predictions() {
    const asks = (part) => part.matches("p") && part.textContent.startsWith("Predict.");
    const parts = all("article p, article details.explain").filter((p) => asks(p) || !p.matches("p"));
    return parts.flatMap((part, i) => {
      if (!asks(part) || !parts[i + 1]?.matches("details")) return [];
      return prediction(part, parts[i + 1], `predict-${part.textContent.slice(9, 60)}`);
    });
  }

  function contents() {
    const menu = document.querySelector(".bd-docs-nav");
    const pages = Object.entries(CONVRT_QUESTIONS).map(([name, questions]) => {
      const path = new URL(`${name}.html`, progress.root).pathname;
      const link = all(".bd-docs-nav a.reference").find((a) => a.pathname === path);
      const badge = element("span", { className: "convrt-badge" });
      link?.append(badge);
      return { name, questions, badge };
    });
    if (!menu || !pages.length) return () => {};
    const total = element("p", {});
    const clear = element("button", { type: "button" }, "Clear my progress");
    const where = progress.lasts
      ? "Kept in this browser only."
      : "This browser blocks storage, so answers last until you leave the page.";
    menu.append(element("div", { className: "convrt-progress" }, total, element("p", {}, where), clear));
    clear.onclick = () => {
      if (!confirm("Clear all your answers, predictions and code in this course?")) return;
      progress.clear();
      drawAll();
    };
    return () => {
      const solved = new Map(); // A coding step may be on two pages, and counts once.
      for (const { name, questions, badge } of pages) {
        const keys = questions.map((q) => (q.startsWith("code:") ? q.split(":") : [name, q]));
        for (const key of keys) solved.set(`${key}`, Boolean(progress.get(...key)?.right));
        const right = keys.filter((key) => solved.get(`${key}`)).length;
        const done = right === questions.length;
        badge.textContent = right ? `${done ? "✓ " : ""}${right}/${questions.length}` : "";
        badge.title = `${right} of ${questions.length} questions answered`;
      }
      total.textContent = `${[...solved.values()].filter(Boolean).length} of ${solved.size} questions answered.`;
    };
  }

  const drawContents = contents();
  const parts = [...all(".convrt-question").map(question), ...predictions(), ...convrtCoding.start(drawContents), drawContents];
  const drawAll = () => parts.forEach((draw) => draw());
  drawAll();
  // Another tab, or a page visited since, may have added to the progress.
  for (const event of ["storage", "pageshow"]) addEventListener(event, drawContents);
})();
