// The controls of a strip's figure: which LED of which frame is chosen, and playback.
"use strict";

// No frame is left out, for that could hide a flicker; so more than 50 a second play slowly.
const SHORTEST_FRAME_MS = 20;
const LONGEST_FRAME_MS = 1000;
const SLOW_FRAME_MS = 300;

function wordsForCut(missed) {
  if (!missed) return "Its start is cut: LEDs count from the first one seen.";
  return `Its start is cut: placed by its end. Findings call LED ${missed} of this frame LED 0.`;
}

// Whether the control that has the focus needs this key for itself.
function isTaken({ target, key }) {
  if (target.matches("select")) return true;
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
  const [probe, brighten, slowly, slider, play] =
    ["select", ".brighten input", ".slowly input", ".slider", ".play"].map(one);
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
    lines().forEach((line, at) => overviews[at].paint(line));
    for (const mark of all(".ring, .tick")) mark.remove();
    for (const mark of marks.filter(({ button }) => button.dataset.severity !== "note")) {
      const overview = overviews[lines().indexOf(lineOf(mark))];
      if (overview) addMark(overview, "ring", mark);
      addMark(overviews[0], "tick", mark);
    }
    show();
  }

  function addMark(overview, shape, mark) {
    const element = overview.element.appendChild(document.createElement("div"));
    element.className = `${shape} ${mark.button.dataset.severity}`;
    overview.place(element, mark);
  }

  function show() {
    const { led, row } = chosen;
    const named = lines().length > 1;
    const words = [`frame ${rows[row].frame} at ${rows[row].time}, LED ${led}`];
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
    timer = playing ? setTimeout(advance, frameMs()) : null;
    play.textContent = playing ? "Pause" : "Play";
    figure.classList.toggle("playing", playing);
  }

  function frameMs() {
    const [now, next] = rows.slice(within(chosen.row, rows.length - 1));
    const sentMs = (next.startNs - now.startNs) / (next.frame - now.frame) / 1e6;
    const shortest = slowly?.checked ? SLOW_FRAME_MS : SHORTEST_FRAME_MS;
    return Math.min(Math.max(sentMs, shortest), LONGEST_FRAME_MS);
  }

  function advance() {
    choose({ row: (chosen.row + 1) % rows.length });
    setPlaying(true);
  }

  function goTo(place) {
    setPlaying(false);
    choose(place);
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

  // Each press goes to the finding's next place.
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
  // After a click, space is to play and not to press that button again.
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
  probe?.addEventListener("change", paint);
  brighten.addEventListener("change", () => {
    frames.brighten(brighten.checked);
    paint();
  });
  brighten.parentElement.hidden = frames.dimLevel === undefined;
  brighten.checked = frames.mostlyDim;
  frames.brighten(brighten.checked);
  figure.style.setProperty("--leds", leds);
  figure.style.setProperty("--rows", rows.length);
  figure.classList.add("painted");
  paint();
  // A lane that is folded away has no size until it is opened.
  let paintedWidth = figure.clientWidth;
  new ResizeObserver(() => {
    if (figure.clientWidth !== paintedWidth) requestAnimationFrame(paint);
    paintedWidth = figure.clientWidth;
  }).observe(figure);
}

document.querySelectorAll(".strip").forEach(showStrip);
// The table of lanes links to each one's part of the page, which may be folded away.
for (const link of document.querySelectorAll(".lanes a")) {
  link.addEventListener("click", () => (document.querySelector(link.hash).open = true));
}
