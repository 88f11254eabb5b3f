// Load bqplot and anywidget from this site, wherever it is served.
require.config({ baseUrl: new URL("vendor/", document.currentScript.src).href, waitSeconds: 0 });

// Control labels call MathJax 2's queue, which MathJax 3 lacks. They are plain text here.
window.addEventListener("load", () => {
  if (window.MathJax) window.MathJax.Hub ??= { Queue() {} };
});

// The theme's icon script swaps each new <i> for an <svg>, and the play button then loses its icon.
window.addEventListener("load", () => window.FontAwesome?.noAuto());
