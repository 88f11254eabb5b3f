// Where storage is blocked, even naming it throws, which stops the theme's scripts and ours.
// They get a stand-in that lasts as long as the page.
for (const name of ["localStorage", "sessionStorage"]) {
  try {
    window[name].setItem("convrt-nb", "");
    window[name].removeItem("convrt-nb");
  } catch {
    const standIn = Object.create({
      blocked: true,
      getItem: (key) => (Object.hasOwn(standIn, key) ? standIn[key] : null),
      setItem: (key, value) => (standIn[key] = String(value)),
      removeItem: (key) => delete standIn[key],
    });
    Object.defineProperty(window, name, { value: standIn });
  }
}
