// Paints one frame as it looked: as a matrix, or as a strip that wraps onto further lines.
"use strict";

const LARGEST_LED_PX = 28;
const SMALLEST_LED_PX = 4;
const STRIP_HEIGHT_PX = 96;
// A matrix leaves half of the screen for the controls and the readout.
const matrixHeightPx = () => Math.min(320, innerHeight / 2);

class Stage {
  // `layout` is [columns, rows, serpentine], or null.
  constructor(canvas, frames, layout) {
    Object.assign(this, { canvas, frames, layout });
    this.leds = layout ? layout[0] * layout[1] : frames.leds;
  }

  paint(line, { led: chosen, row }) {
    const { canvas } = this;
    if (!canvas.parentElement.clientWidth) return;
    this.#arrange(canvas.parentElement.clientWidth);
    // Use whole device pixels, so that the edges of the LEDs are sharp.
    const step = Math.round(this.ledPx * devicePixelRatio);
    const gap = Math.floor(step / 7);
    Object.assign(canvas, { width: this.columns * step, height: this.lines * step });
    canvas.style.width = `${this.columns * this.ledPx}px`;
    const context = canvas.getContext("2d");
    const corner = (led) => this.#cellOf(led).map((count) => count * step);
    this.#shown(line, row).forEach((colour, led) => {
      const [x, y] = corner(led);
      const inset = colour === ABSENT ? Math.floor((step - gap) * 0.4) : 0;
      context.fillStyle = colour === ABSENT ? "#888" : cssColour(colour);
      const side = step - gap - 2 * inset;
      context.fillRect(x + inset + (gap >> 1), y + inset + (gap >> 1), side, side);
    });
    const cursor = canvas.nextElementSibling;
    const [x, y] = this.#cellOf(chosen).map((count) => `${(count + 0.5) * this.ledPx}px`);
    const side = `${this.ledPx + 4}px`;
    Object.assign(cursor.style, { left: x, top: y, width: side, height: side });
    cursor.style.visibility = chosen < this.leds ? "" : "hidden";
  }

  pointedAt(event) {
    const box = this.canvas.getBoundingClientRect();
    const x = within(((event.clientX - box.left) / box.width) * this.columns, this.columns);
    const y = within(((event.clientY - box.top) / box.height) * this.lines, this.lines);
    return y * this.columns + this.#folded(x, y);
  }

  // Returns where an LED is in the matrix, in words, or nothing for a strip.
  describe(led) {
    if (!this.layout || led >= this.leds) return "";
    const [columns] = this.layout;
    const row = Math.floor(led / columns);
    return ` (row ${row}, column ${this.#folded(led % columns, row)})`;
  }

  #arrange(widthPx) {
    const fitting = this.layout
      ? Math.min(widthPx / this.layout[0], matrixHeightPx() / this.layout[1])
      : Math.max(Math.sqrt((widthPx * STRIP_HEIGHT_PX) / this.leds), SMALLEST_LED_PX);
    // Keep a strip on one line if its LEDs are then still large enough.
    const unwrapped = !this.layout && widthPx / this.leds >= 2 * SMALLEST_LED_PX;
    this.ledPx = within((unwrapped ? widthPx / this.leds : fitting) - 1, LARGEST_LED_PX) + 1;
    // Wrap at a multiple of ten, which makes the LEDs easy to count.
    const room = Math.floor(widthPx / this.ledPx);
    this.columns = this.layout?.[0] ?? (room >= this.leds ? this.leds : room - (room % 10) || room);
    this.lines = Math.ceil(this.leds / this.columns);
  }

  #folded(x, y) {
    return this.layout?.[2] && y % 2 ? this.layout[0] - 1 - x : x;
  }

  #cellOf(led) {
    const y = Math.floor(led / this.columns);
    return [this.#folded(led % this.columns, y), y];
  }

  // An LED that a frame of DIN does not reach keeps its colour.
  #shown(line, row) {
    const shown = new Uint32Array(this.leds);
    let reached = 0;
    for (let back = row; back >= (line ? row : 0) && reached < this.leds; back--) {
      const colours = this.frames.colours(line, back);
      const stop = Math.min(colours.length, this.leds);
      for (let led = reached; led < stop; led++) shown[led] ||= colours[led];
      while (shown[reached]) reached++;
    }
    return shown;
  }
}
