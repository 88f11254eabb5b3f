// Marks typed text against a key made by marking.py. It repeats Key.reply and Key.read there, and
// tests/course/test_marking.py holds the two to the same replies.

const convrtMarking = (() => {
  const DAY = 86400000;
  const MONTHS = "january february march april may june july august september october november december";
  const TRUTHS = new Map([["true", 1], ["yes", 1], ["1", 1], ["false", 0], ["no", 0], ["0", 0]]);
  const DECIMAL = "[-+]?(?:[0-9]+\\.?[0-9]*|\\.[0-9]+)(?:e[-+]?[0-9]+)?";

  const whole = (pattern, text) => new RegExp(`^(?:${pattern})$`).exec(text);
  const near = (value, target, margin) =>
    value === target || (typeof value === "number" && Math.abs(value - target) <= margin);

  function plain(text) {
    const lower = text.normalize("NFKC").toLowerCase().replaceAll("−", "-");
    return lower.replace(/[\s"'`‘’“”]/g, "").replace(/\.$/, "");
  }

  function split(typed, count) {
    const text = typed.replace(/[[\]()]/g, "").trim();
    const mark = text.includes(";") ? ";" : text.includes(",") || count === 1 ? "," : /\s+/;
    return text.split(mark).filter((part) => part.trim());
  }

  function number(text, unit, thousands) {
    if (unit && text.startsWith(unit)) text = text.slice(unit.length);
    if (unit && text.endsWith(unit)) text = text.slice(0, -unit.length);
    if (thousands && whole("[-+]?[0-9]{1,3}(,[0-9]{3})+(\\.[0-9]*)?", text)) text = text.replaceAll(",", "");
    const found = whole(`(${DECIMAL})(?:/(${DECIMAL}))?(%?)`, text.replaceAll(",", "."));
    if (!found || !Number(found[2] ?? 1)) return null;
    return Number(found[1]) / Number(found[2] ?? 1) / (found[3] ? 100 : 1);
  }

  function date(text, year) {
    const [day, name, years] = ["([0-9]{1,2})(?:st|nd|rd|th)?", "([a-z]{3,})\\.?", ",?([0-9]{4})?"];
    let found, month, number;
    if ((found = whole("([0-9]{4})[-/]([0-9]{1,2})[-/]([0-9]{1,2})", text))) {
      [year, month, number] = found.slice(1).map(Number);
    } else if ((found = whole(day + name + years, text) ?? whole(name + day + years, text))) {
      const [digits, word] = found.slice(1, 3).sort();
      month = MONTHS.split(" ").findIndex((full) => full.startsWith(word)) + 1;
      [year, number] = [Number(found[3] ?? year), Number(digits)];
    } else return null;
    const time = new Date(0);
    time.setUTCFullYear(year, month - 1, number);
    return year > 0 && time.getUTCMonth() === month - 1 ? time / DAY : null;
  }

  function read(key, typed) {
    const [text, expected] = [plain(typed), key.cases[0][0][0]];
    if (key.kind === "text") return text || null;
    if (key.kind === "truth") return TRUTHS.get(text) ?? null;
    if (key.kind === "date") return date(text, new Date(expected * DAY).getUTCFullYear());
    return number(text, plain(key.unit), Math.abs(expected) >= 100);
  }

  function reply(key, typed) {
    const [count] = key.shape;
    const items = count ? split(typed, count) : [typed];
    const wanted = `Not yet. The answer is ${key.wanted}`;
    if (count && items.length !== count) return `${wanted}, and you gave a list of ${items.length}.`;
    const values = items.map((item) => read(key, item));
    if (values.includes(null)) return `${wanted}.`;
    const hits = ([targets, margins]) => values.filter((v, i) => near(v, targets[i], margins[i])).length;
    const known = key.cases.find((entry) => hits(entry) === values.length);
    if (known) return known[2];
    const choices = key.choices.map(plain);
    if (choices.length && !values.every((value) => choices.includes(value))) return `${wanted}.`;
    const right = hits(key.cases[0]);
    return `Not yet. ${right ? `You have ${right} of the ${values.length} right. ` : ""}Try the hint.`;
  }

  return { reply };
})();
