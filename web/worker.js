// Runs the ledwire package under Pyodide, away from the page's thread.
//
// The page sends every file that Pyodide needs, so this worker loads nothing from the network.
// That is also what lets the single-file page work from disk.

// Pyodide builds its files' addresses from this. They are answered from memory, never requested.
const MEMORY_URL = "memory://assets/";
const CAPTURE_FOLDER = "/capture";
// The expected frames get a folder of their own, because they may have the capture's name.
const EXPECT_FOLDER = "/expected";

let pyodide, checker;

async function importModule(blob) {
  return import(`data:text/javascript,${encodeURIComponent(await blob.text())}`);
}

async function start({ assets }) {
  self.fetch = async (address) => {
    const name = String(address).slice(MEMORY_URL.length);
    const type = name.endsWith(".wasm") ? "application/wasm" : "application/octet-stream";
    return new Response(assets[name], { headers: { "Content-Type": type } });
  };
  const { loadPyodide } = await importModule(assets["pyodide.mjs"]);
  const { default: createPyodideModule } = await importModule(assets["pyodide.asm.mjs"]);
  pyodide = await loadPyodide({ indexURL: MEMORY_URL, createPyodideModule });
  const extractDir = pyodide.pyimport("site").getsitepackages().get(0);
  for (const name of ["numpy.zip", "ledwire.zip"]) {
    pyodide.unpackArchive(await assets[name].arrayBuffer(), "zip", { extractDir });
  }
  pyodide.FS.mkdir(CAPTURE_FOLDER);
  pyodide.FS.mkdir(EXPECT_FOLDER);
  checker = pyodide.pyimport("checker");
  return {};
}

function check({ file, expect, form }) {
  const { FS } = pyodide;
  // WORKERFS reads a file in pieces as Python asks for them, so a capture is never copied whole.
  FS.mount(FS.filesystems.WORKERFS, { files: [file] }, CAPTURE_FOLDER);
  FS.mount(FS.filesystems.WORKERFS, { files: expect ? [expect] : [] }, EXPECT_FOLDER);
  FS.chdir(CAPTURE_FOLDER);
  try {
    const request = { file: file.name, form: { ...form, expect: expect ? `${EXPECT_FOLDER}/${expect.name}` : "" } };
    return JSON.parse(checker.check(JSON.stringify(request), (share) => postMessage({ progress: share ?? null })));
  } finally {
    FS.chdir("/");
    FS.unmount(CAPTURE_FOLDER);
    FS.unmount(EXPECT_FOLDER);
  }
}

function timing({ args }) {
  return JSON.parse(checker.timing(JSON.stringify(args)));
}

self.onmessage = async ({ data }) => {
  try {
    postMessage({ answer: await { start, check, timing }[data.task](data) });
  } catch (error) {
    // Python's errors arrive as a whole traceback, whose last line names the error.
    const reason = String(error?.message ?? error).trim().split("\n").pop();
    postMessage({ crash: reason, outOfMemory: /memory|allocat/i.test(reason) });
  }
};
