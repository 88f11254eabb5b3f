// Swap a plain box for the editor, with highlighting, line numbers and indentation.

import { createEditor } from "./prism/index.js";
import { defaultKeymap, editHistory, editorCommands, setIgnoreTab } from "./prism/extensions/commands/index.js";
import "./prism/languages/python.js";
import "./prism/prism/languages/python.js";

const href = new URL("prism/layout.css", import.meta.url);
await new Promise((onload, onerror) => {
  document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href, onload, onerror }));
});

export function replace(box, edited) {
  const plain = box.querySelector("textarea");
  const options = { language: "python", value: plain.value, tabSize: 4 };
  const editor = createEditor(null, options, editorCommands(defaultKeymap), editHistory());
  const { textarea, container } = editor;
  textarea.setAttribute("aria-label", plain.getAttribute("aria-label"));
  textarea.setAttribute("autocorrect", "off");

  // Tab indents only once the reader has started to edit, so that it can also pass through the page.
  let editing = plain.matches(":hover") || plain.value !== plain.defaultValue;
  delete editor.keyCommandMap.Escape;
  box.addEventListener("pointerdown", () => (editing = true));
  box.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") editing = false;
    else if (key !== "Tab" && key !== "Shift") editing = true;
    setIgnoreTab(!editing);
  }, true);
  textarea.addEventListener("blur", () => (editing = false));

  const markLine = (number) => {
    box.querySelector(".convrt-faulty")?.classList.remove("convrt-faulty");
    if (number) editor.lines[number]?.classList.add("convrt-faulty");
  };
  editor.on("update", (text) => {
    markLine(null);
    edited(text);
  });
  box.append(container);
  textarea.setSelectionRange(plain.selectionStart, plain.selectionEnd);
  if (document.activeElement === plain) textarea.focus({ preventScroll: true });
  plain.remove();
  return { markLine, show: (value) => editor.setOptions({ value }) };
}
