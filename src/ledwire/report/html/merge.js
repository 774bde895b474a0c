// Merges a sequence of colours into fewer cells, for an overview with too few pixels.
//
// Choosing one colour for each cell would turn a fast, even blink into stripes of another rhythm
// (aliasing). So a cell shows a smoothed average, in which such a blink is one even tone. But an
// average hides a single flash, so a colour that is rare in its surroundings is shown in full.
"use strict";

// The standard deviation of the Gaussian filter, in cells. It leaves 4 % of the fastest rhythm
// that the cells can show, and less of any faster one.
const BLUR_CELLS = 0.8;
const BLUR_REACH_CELLS = 3;
// A colour is rare if it comes up to three times within 12 cells on either side. A rhythm is then
// drawn in full only if its period is over 6 cells, where rounding to cells hardly distorts it.
const RARE_REACH_CELLS = 12;
const RARE_MOST_RUNS = 3;

function distance(one, other) {
  let sum = 0;
  for (let shift = 0; shift < 32; shift += 8) {
    sum += Math.abs(((one >>> shift) & 255) - ((other >>> shift) & 255));
  }
  return sum;
}

class Merger {
  // Each cell stands for `size` of the `count` values. The last cell may have fewer.
  constructor(count, size) {
    Object.assign(this, { count, size, cells: Math.ceil(count / size) });
    const [middle, reach] = [(size - 1) / 2, BLUR_REACH_CELLS * size];
    this.weights = Float64Array.from({ length: size + 2 * reach }, (_, at) => (
      Math.exp(-0.5 * ((at - reach - middle) / (BLUR_CELLS * size)) ** 2)
    ));
  }

  // Returns each cell's colour, and the index of the value that a click on the cell chooses.
  merge(values) {
    const { count, size, cells } = this;
    const [colours, chosen] = [new Uint32Array(cells), new Uint32Array(cells)];
    for (let cell = 0; cell < cells; cell++) {
      const first = cell * size;
      const average = size > 1 ? this.#average(values, first) : values[first];
      let [farthest, most] = [first, 0];
      for (let at = first; at < Math.min(first + size, count); at++) {
        const away = distance(values[at], average);
        if (away > most) [farthest, most] = [at, away];
      }
      colours[cell] = most && this.#isRare(values, farthest, most / 2) ? values[farthest] : average;
      chosen[cell] = farthest;
    }
    return { colours, chosen };
  }

  // LEDs that got no data make the cell more transparent, not darker.
  #average(values, first) {
    const start = first - BLUR_REACH_CELLS * this.size;
    const stop = Math.min(start + this.weights.length, this.count);
    let [red, green, blue, present, total] = [0, 0, 0, 0, 0];
    for (let at = Math.max(start, 0); at < stop; at++) {
      const colour = values[at];
      const weight = this.weights[at - start];
      red += weight * (colour & 255);
      green += weight * ((colour >>> 8) & 255);
      blue += weight * ((colour >>> 16) & 255);
      present += (weight * (colour >>> 24)) / 255;
      total += weight;
    }
    if (!present) return ABSENT;
    const levels = [red / present, green / present, blue / present, (255 * present) / total];
    return levels.reduce((sum, level, at) => sum | (Math.min(Math.round(level), 255) << (8 * at)), 0) >>> 0;
  }

  // Whether the colours within `tolerance` of this one come only in a few runs, none over a cell.
  #isRare(values, index, tolerance) {
    const reach = RARE_REACH_CELLS * this.size;
    let [runs, length] = [0, 0];
    for (let at = Math.max(index - reach, 0); at <= Math.min(index + reach, this.count - 1); at++) {
      length = distance(values[at], values[index]) < tolerance ? length + 1 : 0;
      if (length === 1) runs++;
      if (runs > RARE_MOST_RUNS || length > this.size) return false;
    }
    return true;
  }
}
