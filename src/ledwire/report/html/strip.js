// The controls of a strip's figure: choosing an LED and a frame, and playback.
"use strict";

// Playback shows every frame, since skipping one could hide a flicker. A screen cannot show much
// more than 50 frames a second, so a faster capture plays slowly.
const SHORTEST_FRAME_MS = 20;
const LONGEST_FRAME_MS = 1000;
const SLOW_FRAME_MS = 300;

function wordsForCut(missed) {
  const cut = "The capture missed the start of this frame";
  if (!missed) return `${cut}, so LED 0 here is the first one that was recorded.`;
  return `${cut}. In the findings, its LED ${missed} is called LED 0.`;
}

const times = (factor) => `${Number(factor.toPrecision(2))} times`;

function wordsForSpeed(playedMs, recordedMs) {
  const slower = playedMs / recordedMs;
  if (Math.abs(slower - 1) < 0.05) return "Plays at the recorded speed.";
  return `Plays ${slower > 1 ? `${times(slower)} slower` : `${times(1 / slower)} faster`} than recorded.`;
}

function wordsForBrightness(frames) {
  if (frames.brightened) return `Dim colours are shown ${times(frames.gain())} as bright as they were sent.`;
  return frames.mostlyDim ? "Most of these colours are too dim to see on a screen." : "";
}

function wordsForMerging({ across, down }) {
  const parts = [];
  if (down.size > 1) parts.push(`each row merges ${down.size} frames`);
  if (across.size > 1) parts.push(`each column merges ${across.size} LEDs`);
  if (!parts.length) return "";
  return `To fit, ${parts.join(" and ")}. Fast changes blend into an average; rare ones are drawn in full.`;
}

// Returns whether the focused control needs this key for itself.
function isTaken({ target, key }) {
  if (target.matches("select, .frame input")) return true;
  if (target.matches(".slider")) return /^(Arrow|Page|Home|End)/.test(key);
  return key === " " && target.matches("button, input");
}

function showStrip(figure) {
  const one = (selector) => figure.querySelector(selector);
  const all = (selector) => [...figure.querySelectorAll(selector)];
  const frames = new Frames(figure.dataset);
  const { leds, rows } = frames;
  const overviews = all(".picture").map((element) => new Overview(element, frames));
  const stages = all(".stage canvas").map((canvas) => (
    new Stage(canvas, frames, JSON.parse(figure.dataset.layout))
  ));
  const [probe, slider, play] = ["select", ".slider", ".play"].map(one);
  const [brighten, slowly, everyFrame, frameNumber] =
    [".brighten", ".slowly", ".every-frame", ".frame"].map((label) => one(`${label} input`));
  const intervalsMs = rows.slice(1).map((next, at) => (
    (next.startNs - rows[at].startNs) / (next.frame - rows[at].frame) / 1e6
  ));
  const marks = all(".jump").flatMap((button) => (
    JSON.parse(button.dataset.places).map(([row, led]) => (
      { button, row, led: within(rows[row].missed + led, leds) }
    ))
  ));
  let chosen = { led: 0, row: Math.max(rows.findIndex((row) => !row.cut), 0) };
  let held = false;
  let timer = null;
  let visited = -1;

  const lines = () => (Number(probe?.value) ? [0, Number(probe.value)] : [0]);
  const lineOf = (mark) => Number(mark.button.dataset.line);
  const nameOf = (line) => (line ? probe.options[line].text : figure.dataset.din);

  function paint() {
    figure.classList.toggle("compared", lines().length > 1);
    for (const name of all(".probe .lane")) name.textContent = nameOf(lines().at(-1));
    figure.classList.toggle("scrolled", everyFrame.checked);
    lines().forEach((line, at) => overviews[at].paint(line, everyFrame.checked));
    one(".merging").textContent = wordsForMerging(overviews[0]);
    one(".every-frame").hidden = !everyFrame.checked && overviews[0].down.size === 1;
    one(".brightness").textContent = wordsForBrightness(frames);
    for (const mark of all(".ring, .tick")) mark.remove();
    for (const mark of marks.filter(({ button }) => button.dataset.tone !== "note")) {
      const overview = overviews[lines().indexOf(lineOf(mark))];
      if (overview) addMark(overview, "ring", mark);
      addMark(overviews[0], "tick", mark);
    }
    show();
  }

  function addMark(overview, shape, mark) {
    const element = overview.element.appendChild(document.createElement("div"));
    element.className = `${shape} ${mark.button.dataset.tone}`;
    overview.place(element, mark);
  }

  function show() {
    const { led, row } = chosen;
    const named = lines().length > 1;
    const words = [`frame ${rows[row].frame} at ${rows[row].time}, LED ${led}${stages[0].describe(led)}`];
    lines().forEach((line, at) => {
      const levels = frames.levelsOf(line, row, led);
      const colour = levels.length ? frames.describe(levels) : "nothing in this frame";
      words.push(named ? `${colour} on ${nameOf(line)}` : colour);
      overviews[at].place(overviews[at].element.querySelector(".cursor"), chosen);
      stages[at].paint(line, chosen);
      const shown = frames.colours(line, row)[led];
      all(".swatch")[at].style.background = shown ? cssColour(shown) : "none";
    });
    if (rows[row].cut) words.push(wordsForCut(rows[row].missed));
    const here = marks.filter((mark) => mark.row === row && mark.led === led);
    words.push(...new Set(here.map(({ button }) => button.dataset.words)));
    one("output").textContent = words.join("\n");
    one("output").ariaLive = timer ? "off" : "polite";
    slider.value = row;
    frameNumber.value = rows[row].frame;
    slider.ariaValueText = `frame ${rows[row].frame}`;
    figure.classList.toggle("held", held);
  }

  function choose({ led = chosen.led, row = chosen.row }, hold = true) {
    chosen = { led: within(led, leds), row: within(row, rows.length) };
    held = hold;
    figure.classList.add("used");
    show();
  }

  function setPlaying(playing) {
    clearTimeout(timer);
    const intervalMs = intervalsMs[within(chosen.row, intervalsMs.length)];
    timer = playing ? setTimeout(advance, playedMs(intervalMs)) : null;
    play.textContent = playing ? "Pause" : "Play";
    figure.classList.toggle("playing", playing);
  }

  function playedMs(recordedMs) {
    const shortest = slowly.checked ? SLOW_FRAME_MS : SHORTEST_FRAME_MS;
    return Math.min(Math.max(recordedMs, shortest), LONGEST_FRAME_MS);
  }

  function showSpeed() {
    const usualMs = Float64Array.from(intervalsMs).sort()[intervalsMs.length >> 1];
    one(".speed").textContent = usualMs ? wordsForSpeed(playedMs(usualMs), usualMs) : "";
  }

  function advance() {
    // The next step is timed before this one is painted, so that painting does not slow playback.
    chosen.row = (chosen.row + 1) % rows.length;
    setPlaying(true);
    choose(chosen);
    scrollToChosen();
  }

  function goTo(place) {
    setPlaying(false);
    choose(place);
    scrollToChosen();
  }

  // Goes to the nearest frame that the page has, since a long capture does not keep them all.
  function goToFrame(frame) {
    const away = rows.map((row) => Math.abs(row.frame - frame));
    goTo({ row: away.reduce((best, each, row) => (each < away[best] ? row : best), 0) });
  }

  // Scrolls only the overview's own box, never the page.
  function scrollToChosen() {
    if (!everyFrame.checked) return;
    const plot = one(".plot");
    const y = (plot.scrollHeight * chosen.row) / rows.length - plot.scrollTop;
    const isNearAnEdge = Math.abs(y / plot.clientHeight - 0.5) > 0.4;
    if (isNearAnEdge) plot.scrollTop += y - plot.clientHeight / 2;
  }

  function visit(number) {
    visited = (number + marks.length) % marks.length;
    const line = lineOf(marks[visited]);
    if (line && line !== Number(probe.value)) {
      probe.value = line;
      paint();
    }
    goTo(marks[visited]);
  }

  // Each further press goes to the finding's next place.
  function jump(button) {
    const again = marks[visited]?.button === button && marks[visited + 1]?.button === button;
    visit(again ? visited + 1 : marks.findIndex((mark) => mark.button === button));
  }

  const move = (across, down) => () => goTo({ led: chosen.led + across, row: chosen.row + down });
  const actions = {
    ArrowLeft: move(-1, 0), ArrowRight: move(1, 0), ArrowUp: move(0, -1), ArrowDown: move(0, 1),
    PageUp: move(0, -10), PageDown: move(0, 10), Home: move(-leds, 0), End: move(leds, 0),
    " ": () => setPlaying(!timer && rows.length > 1),
    n: () => marks.length && visit(visited + 1),
    p: () => marks.length && visit(Math.max(visited, 0) - 1),
    Escape: () => choose(chosen, false),
  };

  function listen(element, pointedAt) {
    element.addEventListener("pointermove", (event) => {
      if (!held && !timer && event.pointerType === "mouse") choose(pointedAt(event), false);
    });
    element.addEventListener("click", (event) => {
      const { led, row = chosen.row } = pointedAt(event);
      const same = led === chosen.led && row === chosen.row;
      setPlaying(false);
      choose({ led, row }, !(held && same));
    });
  }

  const takeKeys = () => overviews[0].element.focus({ preventScroll: true });
  figure.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (!actions[event.key] || isTaken(event)) return;
    event.preventDefault();
    actions[event.key]();
  });
  // After a click, the space bar should play, not press that button again.
  figure.addEventListener("click", (event) => {
    if (event.detail && event.target.matches("button")) takeKeys();
  });

  for (const overview of overviews) listen(overview.element, (event) => overview.pointedAt(event));
  for (const stage of stages) listen(stage.canvas, (event) => ({ led: stage.pointedAt(event) }));
  for (const button of all("[data-key]")) {
    button.addEventListener("click", actions[button.dataset.key]);
  }
  for (const button of all(".jump")) {
    button.addEventListener("click", () => jump(button));
    const link = document.querySelector(`[data-jump=${button.id}]`);
    link.hidden = false;
    link.addEventListener("click", (event) => {
      // Following the link would take the focus out of the figure.
      event.preventDefault();
      document.querySelector(link.hash).scrollIntoView();
      visit(marks.findIndex((mark) => mark.button === button));
      takeKeys();
    });
  }
  slider.addEventListener("input", () => goTo({ row: Number(slider.value) }));
  frameNumber.addEventListener("focus", () => setPlaying(false));
  frameNumber.addEventListener("change", () => (
    frameNumber.value === "" ? show() : goToFrame(frameNumber.valueAsNumber)
  ));
  slowly.addEventListener("change", showSpeed);
  everyFrame.addEventListener("change", () => {
    paint();
    scrollToChosen();
  });
  probe?.addEventListener("change", paint);
  brighten.addEventListener("change", () => {
    frames.brighten(brighten.checked);
    paint();
  });
  brighten.closest(".controls").hidden = frames.dimLevel === undefined;
  // After a reload, a browser may have kept the tick.
  frames.brighten(brighten.checked);
  showSpeed();
  figure.style.setProperty("--leds", leds);
  figure.classList.add("painted");
  paint();
  // A collapsed lane has no size until it is opened.
  let paintedWidth = figure.clientWidth;
  new ResizeObserver(() => {
    if (figure.clientWidth !== paintedWidth) requestAnimationFrame(paint);
    paintedWidth = figure.clientWidth;
  }).observe(figure);
}

document.querySelectorAll(".strip").forEach(showStrip);
// The table at the top links to each lane's part of the page, which may be collapsed.
for (const link of document.querySelectorAll(".lanes a")) {
  link.addEventListener("click", () => (document.querySelector(link.hash).open = true));
}
