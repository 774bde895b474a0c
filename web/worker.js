// Runs the ledwire package under Pyodide, away from the page's thread.
//
// The page sends every file that Pyodide needs, so this worker loads nothing from the network.
// That is also what lets the single-file page work from disk.

// Pyodide builds its files' addresses from this. They are answered from memory, never requested.
const MEMORY_URL = "memory://assets/";
const CAPTURE_FOLDER = "/capture";
// The expected frames get a folder of their own, because they may have the capture's name.
const EXPECT_FOLDER = "/expected";
// A larger file is read in pieces as Python asks for them. That is slower, because each read is a
// request to the browser, but it takes no memory.
const LARGEST_COPIED_BYTES = 32 << 20;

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

// Makes a file readable in this folder, until the folder is unmounted.
async function mount(file, folder) {
  const { FS } = pyodide;
  if (file?.size > LARGEST_COPIED_BYTES) {
    FS.mount(FS.filesystems.WORKERFS, { files: [file] }, folder);
    return;
  }
  FS.mount(FS.filesystems.MEMFS, {}, folder);
  if (file) FS.writeFile(`${folder}/${file.name}`, new Uint8Array(await file.arrayBuffer()), { canOwn: true });
}

async function check({ file, expect, form }) {
  const { FS } = pyodide;
  await mount(file, CAPTURE_FOLDER);
  await mount(expect, EXPECT_FOLDER);
  FS.chdir(CAPTURE_FOLDER);
  const request = { file: file.name, form: { ...form, expect: expect ? `${EXPECT_FOLDER}/${expect.name}` : "" } };
  const answer = checker.check(JSON.stringify(request), (share) => postMessage({ progress: share ?? null }));
  FS.chdir("/");
  FS.unmount(CAPTURE_FOLDER);
  FS.unmount(EXPECT_FOLDER);
  return JSON.parse(answer);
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
    postMessage({ crash: reason, outOfMemory: /memory|allocat/i.test(reason), unreadable: /^Not(Readable|Found)Error/.test(error?.name) });
  }
};
