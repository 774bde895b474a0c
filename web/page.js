// The page: choosing a capture, the two forms, and showing what Python answers.
// Names that come from the user are only ever set as text.

const $ = (id) => document.getElementById(id);

let capture = null;
let report = null;
// Cancels the check that is waiting or running.
let currentCheck = null;
let isStarting = true;

const python = new Python(loadRuntime((share) => isStarting && showProgress(share < 1 ? share : null)));

function showStatus(text, { busy = false } = {}) {
  $("status").textContent = text;
  $("progress").hidden = !busy;
  $("cancel").hidden = !currentCheck;
}

function showProgress(share) {
  if (share === null) $("progress").removeAttribute("value");
  else $("progress").value = share;
}

function showProblem(text) {
  $("problem").textContent = text;
  $("problem").hidden = !text;
}

function crashMessage({ crash, outOfMemory, unreadable }) {
  if (location.protocol === "file:" && !ASSETS.embedded) {
    return "This page needs a web server. From disk, open ledwire.html in the same folder instead.";
  }
  if (unreadable) return "The file has changed or moved since you chose it. Choose it again.";
  if (outOfMemory) {
    return "The browser ran out of memory. Record a shorter capture, or check this one with the ledwire command.";
  }
  return `The checker stopped with an error: ${crash}`;
}

function showReport(answer) {
  report = answer;
  URL.revokeObjectURL($("report")?.src);
  $("report")?.remove();
  $("result").hidden = !answer;
  if (!answer) return;
  // A new frame each time, because a change of `src` would add an entry to the browser's history.
  const frame = Object.assign(document.createElement("iframe"), { id: "report", title: "Report" });
  frame.sandbox = "allow-scripts";
  frame.src = URL.createObjectURL(new Blob([answer.html], { type: "text/html" }));
  $("result").append(frame);
}

function cancelCheck() {
  currentCheck?.abort();
  currentCheck = null;
}

// Checks the chosen capture with the form's values. Resolves to whether there is a new report.
async function checkCapture() {
  if (!capture) return false;
  cancelCheck();
  const { signal } = (currentCheck = new AbortController());
  const { expect, ...form } = Object.fromEntries(new FormData($("options")));
  showProblem("");
  showReport(null);
  if (!isStarting) showProgress(null);
  showStatus(isStarting ? `Loading the checker. ${capture.name} is next.` : `Checking ${capture.name}`, { busy: true });
  const request = { task: "check", file: capture, expect: expect.name ? expect : null, form };
  const outcome = await python.run(request, { signal, onProgress: showProgress });
  if (signal.aborted) return false;
  currentCheck = null;
  const problem = outcome.crash ? crashMessage(outcome) : outcome.answer.refusal;
  const remark = outcome.answer?.remark ? `. ${outcome.answer.remark}` : "";
  showStatus(problem ? `${capture.name} was not checked.` : `${outcome.answer.opening}: ${capture.name}${remark}`);
  if (problem) showProblem(problem);
  else showReport(outcome.answer);
  return !problem;
}

async function choose(files, hasFolder = false) {
  if (hasFolder || files.length !== 1) {
    cancelCheck();
    capture = null;
    showReport(null);
    showStatus("Nothing was checked.");
    if (hasFolder) showProblem("That is a folder. Open it, and drop one capture from it.");
    else if (files.length) showProblem(`Those are ${files.length} files. Drop one capture at a time.`);
    else showProblem("That is not a file. Drop a capture from your file manager.");
    return;
  }
  capture = files[0];
  if (await checkCapture()) $("result").scrollIntoView();
}

function save(text, type, ending) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: `${capture.name}.${ending}` }).click();
  URL.revokeObjectURL(href);
}

async function copyMarkdown() {
  try {
    await navigator.clipboard.writeText(report.markdown);
    showStatus("The report is on the clipboard, as Markdown.");
  } catch {
    // Browsers offer no clipboard to a page that is served over plain HTTP.
    save(report.markdown, "text/markdown", "md");
    showStatus("The browser refused the clipboard, so the Markdown was saved as a file.");
  }
}

async function findTiming() {
  const form = new FormData($("timing"));
  const args = form.getAll("chip").filter(Boolean).map((chip) => `--chip=${chip}`);
  if (form.get("clock").trim()) args.push(`${form.get("kind")}=${form.get("clock")}`);
  $("timing-answer").hidden = false;
  $("timing-answer").textContent = "Searching…";
  const outcome = await python.run({ task: "timing", args });
  $("timing-answer").textContent = outcome.crash ? crashMessage(outcome) : (outcome.answer.refusal ?? outcome.answer.text);
}

// A file may be dropped anywhere: outside the drop zone the browser would leave the page to show it.
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  if (event.target.name === "expect") return;
  event.preventDefault();
  const hasFolder = [...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory);
  choose([...event.dataTransfer.files], hasFolder);
});

$("pick").onclick = () => $("picker").click();
$("picker").onchange = () => {
  const files = [...$("picker").files];
  // Otherwise picking the same file again, after a new recording, would not count as a change.
  $("picker").value = "";
  if (files.length) choose(files);
};
for (const button of document.querySelectorAll("[data-example]")) {
  button.onclick = async () => {
    const name = button.dataset.example;
    try {
      const file = new File([await loadAsset(name)], name);
      $("options").reset();
      choose([file]);
    } catch (error) {
      showProblem(crashMessage({ crash: error.message }));
    }
  };
}
$("options").onchange = checkCapture;
$("options").onsubmit = (event) => event.preventDefault();
$("clear").onclick = () => {
  $("options").reset();
  checkCapture();
};
$("cancel").onclick = () => {
  cancelCheck();
  showStatus("Cancelled.");
  $("pick").focus();
  python.run(null);
};
$("save-html").onclick = () => save(report.html, "text/html", "html");
$("save-json").onclick = () => save(report.json, "application/json", "json");
$("copy-markdown").onclick = copyMarkdown;
$("timing").onsubmit = (event) => {
  event.preventDefault();
  findTiming();
};

showStatus("Loading the checker. You can drop a capture already.", { busy: true });
python.run(null).then((outcome) => {
  isStarting = false;
  if (outcome.crash) showProblem(crashMessage(outcome));
  if (currentCheck) showStatus(`Checking ${capture.name}`, { busy: true });
  else showStatus(outcome.crash ? "The checker did not load." : "Ready.");
});
