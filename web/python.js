// Loads the page's files, and runs tasks in the worker, one at a time.

// The build lists the files here. Each is embedded as base64, or else lies beside the page.
const ASSETS = JSON.parse(document.getElementById("asset-list").textContent);

function decodeBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return bytes;
}

async function loadAsset(name, onBytes = () => {}) {
  const embedded = document.getElementById(`asset:${name}`);
  if (embedded) {
    const bytes = decodeBase64(embedded.textContent);
    onBytes(bytes.length);
    return new Blob([bytes]);
  }
  const response = await fetch(name);
  if (!response.ok) throw new Error(`${name} is missing (${response.status})`);
  const counter = new TransformStream({
    transform(chunk, stream) {
      onBytes(chunk.length);
      stream.enqueue(chunk);
    },
  });
  return new Response(response.body.pipeThrough(counter)).blob();
}

// Resolves to the files that the worker needs, by name. Reports the share that has been loaded.
async function loadRuntime(onProgress) {
  const total = Object.values(ASSETS.runtime).reduce((sum, size) => sum + size);
  let loaded = 0;
  const load = async (name) => [name, await loadAsset(name, (bytes) => onProgress((loaded += bytes) / total))];
  return Object.fromEntries(await Promise.all(Object.keys(ASSETS.runtime).map(load)));
}

class Python {
  #runtime;
  #worker = null;
  #queue = Promise.resolve();
  // The task that the worker is busy with: its `request`, `finish` and `onProgress`.
  #running = null;

  constructor(runtime) {
    this.#runtime = runtime;
  }

  // Resolves to {answer}, {crash, outOfMemory, unreadable} or {cancelled}. Python starts first if it must.
  // Aborting `signal` stops the task, whether it is still waiting or already running.
  run(request, { signal, onProgress } = {}) {
    const task = async () => {
      const started = this.#worker ? {} : await this.#start();
      if (started.crash) return started;
      if (signal?.aborted) return { cancelled: true };
      if (!request) return { answer: {} };
      // Python cannot be interrupted without shared memory, so cancelling ends the whole worker.
      const cancel = () => this.#stop({ cancelled: true });
      signal?.addEventListener("abort", cancel);
      const outcome = await this.#send(request, onProgress);
      signal?.removeEventListener("abort", cancel);
      return outcome;
    };
    return (this.#queue = this.#queue.then(task));
  }

  async #start() {
    let assets;
    try {
      assets = await this.#runtime;
    } catch (error) {
      return { crash: error.message };
    }
    // A page that is opened from disk may start a module worker only from a data: URL.
    const source = document.getElementById("worker-source").textContent;
    this.#worker = new Worker(`data:text/javascript,${encodeURIComponent(source)}`, { type: "module" });
    this.#worker.onerror = (event) => this.#stop({ crash: event.message ?? "the worker did not start" });
    this.#worker.onmessage = ({ data }) => {
      if ("progress" in data) this.#running.onProgress?.(data.progress);
      // After a crash, Python's state is unknown. The next task gets a new worker.
      else if (data.crash) this.#stop(data);
      else this.#running.finish(data);
    };
    return this.#send({ task: "start", assets });
  }

  #send(request, onProgress) {
    return new Promise((finish) => {
      this.#running = { finish, onProgress };
      this.#worker.postMessage(request);
    });
  }

  #stop(outcome) {
    this.#worker?.terminate();
    this.#worker = null;
    this.#running?.finish(outcome);
  }
}
