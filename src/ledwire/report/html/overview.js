// The overview of one line: LEDs across, frames down.
//
// Every cell has the same whole number of device pixels and stands for the same number of LEDs
// and frames. Otherwise an even blink would be drawn with some stripes wider than others.
"use strict";

const OVERVIEW_HEIGHT_PX = 520;
// Per LED and per frame: the most pixels, the fewest, and the pixels of a cell that merges several.
const LED_PX = { most: Infinity, least: 2, merged: 3 };
const FRAME_PX = { most: 20, least: 1, merged: 2 };
const LOWEST_OVERVIEW_PX = 48;
// A picture is stuck if it lasts at least twice as long as this many pictures on either side.
const STUCK_NEIGHBOURS = 4;

// Returns how many values share a cell, and the cell's size in CSS pixels.
function fitCells(count, roomPx, { most, least, merged }) {
  const size = count * least <= roomPx ? 1 : Math.ceil(count / Math.max(Math.floor(roomPx / merged), 1));
  const cellPx = Math.min(roomPx / Math.ceil(count / size), most);
  return { size, cellPx: Math.max(Math.floor(cellPx * devicePixelRatio), 1) / devicePixelRatio };
}

// Returns the rows at which an animation is stuck.
function stuckRows(rows) {
  const starts = [...rows.keys()].filter((row) => rows[row] !== rows[row - 1]);
  const lengths = starts.map((start, at) => (starts[at + 1] ?? rows.length) - start);
  return starts.filter((_, at) => {
    const around = lengths.slice(Math.max(at - STUCK_NEIGHBOURS, 0), at + STUCK_NEIGHBOURS + 1);
    const inTheMiddle = around.length > 2 * STUCK_NEIGHBOURS;
    return inTheMiddle && around.filter((length) => 2 * length > lengths[at]).length === 1;
  }).map((start) => start + 1);
}

class Overview {
  constructor(element, frames) {
    this.element = element;
    this.canvas = element.querySelector("canvas");
    this.frames = frames;
    this.across = new Merger(frames.leds, 1);
    this.down = new Merger(frames.rows.length, 1);
  }

  // With `everyFrame`, no frames are merged, and the picture may be taller than its box.
  paint(line, everyFrame) {
    const { canvas, frames, element } = this;
    const { leds, rows } = frames;
    const roomPx = element.parentElement.clientWidth;
    if (!roomPx) return;
    const across = fitCells(leds, roomPx, LED_PX);
    const tallest = Math.max(FRAME_PX.most, LOWEST_OVERVIEW_PX / rows.length);
    const heightPx = everyFrame ? rows.length * FRAME_PX.merged : OVERVIEW_HEIGHT_PX;
    const down = fitCells(rows.length, heightPx, { ...FRAME_PX, most: tallest });
    this.across = new Merger(leds, across.size);
    this.down = new Merger(rows.length, down.size);
    const [width, height] = [this.across.cells, this.down.cells];
    Object.assign(canvas, { width, height });
    canvas.getContext("2d").putImageData(this.#image(line), 0, 0);
    element.parentElement.style.setProperty("--width", `${width * across.cellPx}px`);
    element.closest(".plot").style.setProperty("--height", `${height * down.cellPx}px`);
    element.style.setProperty("--columns", width);
    element.style.setProperty("--rows", height);
    element.classList.toggle("parted-across", across.cellPx >= 10);
    element.classList.toggle("parted-down", down.cellPx >= 8);
  }

  // Returns the LED and the row whose colour is under the pointer.
  pointedAt(event) {
    const { width, height } = this.canvas;
    const box = this.canvas.getBoundingClientRect();
    const x = within(((event.clientX - box.left) / box.width) * width, width);
    const y = within(((event.clientY - box.top) / box.height) * height, height);
    const row = this.columns[x].chosen[y];
    return { led: this.mergedRows[row].chosen[x], row };
  }

  place(element, { led, row }) {
    const percent = (index, { size, cells }) => `${(100 * (Math.floor(index / size) + 0.5)) / cells}%`;
    element.style.left = percent(led, this.across);
    element.style.top = percent(row, this.down);
  }

  #image(line) {
    const { across, down } = this;
    this.mergedRows = this.#mergeLeds(line);
    const stuck = down.size > 1 ? stuckRows(this.mergedRows) : [];
    const image = new ImageData(across.cells, down.cells);
    const cells = new Uint32Array(image.data.buffer);
    this.columns = Array.from({ length: across.cells }, (_, x) => {
      const values = new Uint32Array(down.count);
      this.mergedRows.forEach(({ colours }, row) => (values[row] = colours[x]));
      const column = down.merge(values);
      for (const row of stuck) {
        const y = Math.floor(row / down.size);
        [column.colours[y], column.chosen[y]] = [values[row], row];
      }
      column.colours.forEach((colour, y) => (cells[y * across.cells + x] = colour));
      return column;
    });
    return image;
  }

  // Identical frames are merged once, and share the result.
  #mergeLeds(line) {
    const merged = new Map();
    return this.frames.rows.map((_, row) => {
      const colours = this.frames.colours(line, row);
      if (!merged.has(colours)) {
        const padded = new Uint32Array(this.frames.leds);
        padded.set(colours.subarray(0, padded.length));
        merged.set(colours, this.across.merge(padded));
      }
      return merged.get(colours);
    });
  }
}
