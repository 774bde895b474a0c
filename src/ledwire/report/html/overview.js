// One line over time: LEDs across, frames down.
// Where there are more of either than the screen can show, a cell stands for several. A browser
// would show one of them by chance, or their mean; this shows the one that stands out.
"use strict";

const CELL_WIDTH_PX = 3;
const CELL_HEIGHT_PX = 2;

function distance(one, other) {
  let sum = 0;
  for (let shift = 0; shift < 32; shift += 8) {
    sum += Math.abs(((one >>> shift) & 255) - ((other >>> shift) & 255));
  }
  return sum;
}

class Overview {
  constructor(element, frames) {
    this.element = element;
    this.canvas = element.querySelector("canvas");
    this.frames = frames;
    this.picks = [];
  }

  paint(line) {
    const { canvas, frames, element } = this;
    const { leds, rows } = frames;
    if (!element.clientWidth) return;
    const width = Math.min(leds, Math.ceil(element.clientWidth / CELL_WIDTH_PX));
    const height = Math.min(rows.length, Math.ceil(element.clientHeight / CELL_HEIGHT_PX));
    const image = new ImageData(width, height);
    const cells = new Uint32Array(image.data.buffer);
    const share = (part, parts, count) => Math.ceil((part * count) / parts);
    this.picks = [];
    for (let y = 0; y < height; y++) {
      const candidates = new Map();
      for (let row = share(y + 1, height, rows.length); row-- > share(y, height, rows.length); ) {
        candidates.set(frames.colours(line, row), row);
      }
      for (let x = 0; x < width; x++) {
        const [first, stop] = [share(x, width, leds), share(x + 1, width, leds)];
        const above = y ? this.picks[(y - 1) * width + x].colours : frames.colours(line, 0);
        const beside = x ? cells[y * width + x - 1] : above[stop] ?? ABSENT;
        const pick = standingOut(candidates, first, stop, above, beside);
        cells[this.picks.length] = pick.colours[pick.led] ?? ABSENT;
        this.picks.push(pick);
      }
    }
    Object.assign(canvas, { width, height });
    canvas.getContext("2d").putImageData(image, 0, 0);
    element.classList.toggle("parted-across", element.clientWidth >= 10 * leds);
    element.classList.toggle("parted-down", element.clientHeight >= 8 * rows.length);
  }

  // The LED and the row whose colour is under the pointer.
  pointedAt(event) {
    const { width, height } = this.canvas;
    const box = this.canvas.getBoundingClientRect();
    const x = within(((event.clientX - box.left) / box.width) * width, width);
    const y = within(((event.clientY - box.top) / box.height) * height, height);
    return this.picks[y * width + x];
  }

  place(element, { led, row }) {
    element.style.left = `${(100 * (led + 0.5)) / this.frames.leds}%`;
    element.style.top = `${(100 * (row + 0.5)) / this.frames.rows.length}%`;
  }
}

// A change in time counts double, so that a whole strip that blinks is drawn in whole stripes.
function standingOut(candidates, firstLed, stopLed, above, beside) {
  let best = { score: -1 };
  for (const [colours, row] of candidates) {
    for (let led = firstLed; led < stopLed; led++) {
      const colour = colours[led] ?? ABSENT;
      const score = 2 * distance(colour, above[led] ?? ABSENT) + distance(colour, beside);
      if (score > best.score) best = { score, colours, led, row };
    }
  }
  return best;
}
