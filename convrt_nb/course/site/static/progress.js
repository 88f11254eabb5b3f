// The reader's answers, predictions and code. They stay in this browser, and go nowhere else.

const convrtProgress = (() => {
  const root = new URL("..", document.currentScript.src);
  // Several courses can share a host, and with it their storage.
  const prefix = `convrt-nb:${root.pathname}:`;

  function get(page, name) {
    try {
      const entry = JSON.parse(localStorage.getItem(`${prefix}${page}:${name}`));
      return typeof entry?.text === "string" ? entry : null;
    } catch {
      return null;
    }
  }

  function set(page, name, entry) {
    try {
      localStorage.setItem(`${prefix}${page}:${name}`, JSON.stringify(entry));
      return true;
    } catch {
      return false; // The storage has filled up.
    }
  }

  function clear() {
    for (const key of Object.keys(localStorage)) if (key.startsWith(prefix)) localStorage.removeItem(key);
  }

  return { root, get, set, clear, lasts: localStorage.blocked !== true };
})();
