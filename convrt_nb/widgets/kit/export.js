// Asks transfer.py for a file and saves it; shows code, and copies it.

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function render({ model, el }) {
  const view = Math.random(); // A widget may be on show twice, and only one view should save.
  const note = Object.assign(element("span"), { role: "status" });
  const code = element("pre", "convrt-code");
  const details = element("details");
  details.append(element("summary", "", "Python that gives these numbers"), code);

  for (const label of model.get("labels")) {
    const button = element("button", "convrt-button", label);
    button.onclick = () => {
      note.textContent = "Working…";
      model.send({ label, view });
    };
    el.append(button);
  }
  model.on("msg:custom", (reply, buffers) => {
    if (reply.view !== view) return;
    note.textContent = reply.error ?? "";
    if (reply.error) return;
    const href = URL.createObjectURL(new Blob(buffers));
    Object.assign(element("a"), { href, download: reply.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });

  const copy = element("button", "convrt-button convrt-no-kernel", "Copy Python");
  copy.onclick = async () => {
    details.open = true;
    try {
      await navigator.clipboard.writeText(model.get("code"));
      note.textContent = "Copied.";
    } catch {
      // Browsers keep the clipboard from a server that is neither local nor https.
      getSelection().selectAllChildren(code);
      note.textContent = "The code is selected. Copy it with the keyboard.";
    }
  };
  el.append(...(model.get("code") ? [copy, note, details] : [note]));

  const showCode = () => ([code.textContent, note.textContent] = [model.get("code"), ""]);
  model.on("change:code", showCode);
  showCode();
}

export default { render };
