// Sends a file to transfer.py in pieces that fit Jupyter's limit on a message.

const PIECE = 2 ** 20;
const LABEL = "Upload a file";

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = Object.assign(document.createElement("button"), { className: "convrt-button" });
  button.textContent = LABEL;
  button.title = "Counts by date: CSV, gzip, zip or Excel";
  const refusal = Object.assign(document.createElement("div"), { className: "convrt-refusal", role: "alert" });
  el.append(button, input, refusal);

  let sending = false;
  button.onclick = () => sending || input.click();
  input.onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    const { name, size } = file;
    const send = (first, last, pieces) => model.send({ name, size, first, last }, undefined, pieces);
    [sending, button.textContent, refusal.textContent] = [true, "Uploading…", ""];
    try {
      const end = size > model.get("limit") ? 0 : size;
      send(true, false, []);
      for (let start = 0; start < end; start += PIECE) {
        send(false, false, [await file.slice(start, start + PIECE).arrayBuffer()]);
      }
    } catch {
      // The file cannot be read. Python finds it short, and says so.
    }
    send(false, true, []);
    input.value = ""; // Or the same file, once mended, could not be chosen again.
    sending = false;
  };
  model.on("msg:custom", ({ error }) => ([button.textContent, refusal.textContent] = [LABEL, error ?? ""]));

  // A refusal stays until the reader goes on to another control.
  const dismiss = ({ target }) => el.contains(target) || (refusal.textContent = "");
  document.addEventListener("change", dismiss);
  return () => document.removeEventListener("change", dismiss);
}

export default { render };
