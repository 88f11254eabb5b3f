// Python, off the page's own thread, so that an endless loop can be stopped.

import createPyodideModule from "./pyodide/pyodide.asm.js";
import { loadPyodide } from "./pyodide/pyodide.js";

const here = (name) => new URL(name, import.meta.url).href;

async function fetched(name) {
  const response = await fetch(here(name));
  if (!response.ok) throw new Error(`the site did not send ${name}`);
  return response;
}

// Fetch the large files together, and report how much has come.
async function download(sizes) {
  const total = Object.values(sizes).reduce((sum, size) => sum + size);
  const files = new Map();
  let done = 0;
  await Promise.all(Object.keys(sizes).map(async (name) => {
    const [reader, parts] = [(await fetched(name)).body.getReader(), []];
    for (let part; !(part = await reader.read()).done; parts.push(part.value)) {
      postMessage({ loaded: Math.min((done += part.value.length) / total, 0.99) });
    }
    files.set(here(name), new Blob(parts, { type: "application/wasm" }));
  }));
  postMessage({ loaded: 1 });
  return files;
}

async function start() {
  postMessage({ loaded: 0 });
  const { sizes, numpy, modules } = await (await fetched("contents.json")).json();
  const files = await download(sizes);
  // Pyodide gets these files and no others, whatever type the server gave them.
  self.fetch = async (address) => new Response(files.get(String(address)), { status: files.has(String(address)) ? 200 : 404 });
  const python = await loadPyodide({ indexURL: here("pyodide/"), createPyodideModule, stdin: () => null });
  await python.loadPackage(here(numpy), { messageCallback() {} });
  files.clear();
  for (const [path, text] of Object.entries(modules)) {
    python.FS.mkdirTree(`/course/${path.replace(/[^/]*$/, "")}`);
    python.FS.writeFile(`/course/${path}`, text);
  }
  python.runPython("import sys; sys.path.append('/course'); import numpy.random");
  return python.pyimport("convrt_nb.course.exercises.engine.page").answer;
}

const started = start();
started.catch(() => {}); // The first request reports it.
self.onmessage = async ({ data: { request, quiet } }) => {
  try {
    const answer = await started;
    if (quiet) return void answer(request);
    postMessage({});
    postMessage({ report: answer(request, (printed) => postMessage({ printed })) });
  } catch (error) {
    postMessage({ failure: String(error.message ?? error) });
  }
};
