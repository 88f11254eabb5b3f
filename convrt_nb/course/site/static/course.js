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

  const isPrediction = (name) => name.startsWith("predict-");
  const isDone = (name, entry) => Boolean(isPrediction(name) ? entry?.text : entry?.right);
  // What the reader gave in boxes that the book no longer has.
  const retired = () =>
    progress.entries().filter((entry) => entry.page !== "code" && !CONVRT_QUESTIONS[entry.page]?.includes(entry.name));

  // Each of these sets a part of the page up, and gives a function that draws it from the progress.

  function question(form) {
    const { name } = form.dataset;
    const show = convrtMarking.attach(form, (text, right) => {
      // Trying a wrong answer afterwards, to see its reply, takes nothing away.
      if (right || !progress.get(page, name)?.right) progress.set(page, name, { text, right });
      drawContents();
    });
    return () => show(progress.get(page, name)?.text ?? "");
  }

  function prediction(paragraph, explanation, name) {
    const input = element("input", { type: "text", autocomplete: "off", maxLength: 500 });
    const reply = element("p", { className: "convrt-reply", role: "status" });
    const entry = element("span", { className: "convrt-entry" }, input);
    const label = element("label", {}, element("b", {}, "Your prediction."), " A few words will do.", entry);
    const button = element("button", { type: "submit" }, "Predict");
    const form = element("form", { className: "convrt-prediction" }, label, button, reply);
    const reminder = element("p", { className: "convrt-predicted mathjax_ignore" });
    form.dataset.name = name;
    paragraph.after(form);
    explanation.querySelector("summary").after(reminder);
    function draw() {
      input.value = progress.get(page, name)?.text ?? "";
      reminder.textContent = input.value && `You predicted: ${input.value}`;
      reply.textContent = input.value && "Noted. Now try it, and then open “Explain” below.";
    }
    form.onsubmit = (event) => {
      event.preventDefault();
      const text = input.value.trim();
      if (text) progress.set(page, name, { text });
      draw();
      drawContents();
      reply.textContent ||= "Type a prediction first.";
    };
    return draw;
  }

  function predictions() {
    const asks = (part) => part.matches("p") && part.textContent.startsWith("Predict.");
    const parts = all("article p, article details.explain").filter((p) => asks(p) || !p.matches("p"));
    const names = (CONVRT_QUESTIONS[page] ?? []).filter(isPrediction); // In order, from questions.py.
    return parts.flatMap((part, i) => {
      if (!asks(part) || !parts[i + 1]?.matches("details")) return [];
      return prediction(part, parts[i + 1], names.shift());
    });
  }

  function earlierEdition() {
    const list = element("ul", {});
    const summary = element("summary", {}, "Your answers from an earlier edition");
    const why = element("p", {}, "These questions have since been reworded or replaced.");
    const fold = element("details", { className: "convrt-earlier mathjax_ignore" }, summary, why, list);
    function item({ name, text, right }) {
      const heading = name.replace(/-\d+$/, "").replaceAll("-", " ").replace(/^./, (first) => first.toUpperCase());
      const start = name.slice("predict-".length).replace(/\\[()]|[\\_{}]/g, "");
      const [title, verdict] = isPrediction(name)
        ? [`Predict: “${start}…”`, ""]
        : [`${heading}:`, right ? " (right)" : " (not yet right)"];
      const made = element("li", {}, element("b", {}, title), " ", element("span", {}, text), verdict);
      made.dataset.name = name;
      return made;
    }
    return () => {
      list.replaceChildren(...retired().filter((entry) => entry.page === page).map(item));
      if (list.children.length) document.querySelector("article").append(fold);
      else fold.remove();
    };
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
        for (const key of keys) solved.set(`${key}`, isDone(key[1], progress.get(...key)));
        const right = keys.filter((key) => solved.get(`${key}`)).length;
        const done = right === questions.length;
        badge.textContent = right ? `${done ? "✓ " : ""}${right}/${questions.length}` : "";
        badge.title = `${right} of ${questions.length} questions and predictions answered`;
      }
      const answered = [...solved.values()].filter(Boolean).length;
      const earlier = retired().filter((entry) => isDone(entry.name, entry)).length;
      const also = earlier ? `, and ${earlier} from an earlier edition` : "";
      total.textContent = `${answered} of ${solved.size} questions and predictions answered${also}.`;
    };
  }

  const drawContents = contents();
  const boxes = [...all(".convrt-question").map(question), ...predictions(), ...convrtCoding.start(drawContents)];
  const parts = [...boxes, earlierEdition(), drawContents];
  const drawAll = () => parts.forEach((draw) => draw());
  drawAll();
  // Another tab, or a page visited since, may have added to the progress.
  for (const event of ["storage", "pageshow"]) addEventListener(event, drawContents);
})();
