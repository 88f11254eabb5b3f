// Put the site's own address in the commands that name it. Only the reader's browser knows it.

for (const code of document.querySelectorAll("article .highlight pre")) {
  if (!code.textContent.includes("https://THIS-SITE/")) continue;
  // A shell would read these signs, even between double quotes.
  const root = convrtProgress.root.href.replace(/[$!`]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
  code.textContent = code.textContent.replaceAll("https://THIS-SITE/", root);
}
