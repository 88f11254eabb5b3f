// A table or formula that is wider than the page scrolls by itself. Let the keyboard reach it.

(() => {
  const parts = "article :is(.pst-scrollable-table-container, div.math, .cell_output, .text_html)";
  function mark() {
    for (const part of document.querySelectorAll(parts)) {
      if (part.scrollWidth > part.clientWidth) part.tabIndex = 0;
      else part.removeAttribute("tabindex");
    }
  }
  // The article's size changes with the window, and whenever a formula, widget or solution appears.
  const article = document.querySelector("article");
  if (article) new ResizeObserver(mark).observe(article);
})();
