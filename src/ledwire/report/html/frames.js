// Reads the frames that strip.py wrote into a figure, and converts them to screen colours. Colours
// are never read back from a canvas, because some browsers add noise to those.
"use strict";

// An LED is clearly lit at levels that look black on a screen. Levels under this count as dim.
const DIM_LEVEL = 96;
// Dim colours are brightened only up to this level, so that bright ones still stand out.
const BRIGHTENED_LEVEL = 170;
// A screen colour is 0xAABBGGRR, as in ImageData. This value stands for an LED that got no data.
const ABSENT = 0;
const NO_COLOURS = new Uint32Array(0);

class Frames {
  constructor(data) {
    Object.assign(this, JSON.parse(data.format));
    const times = data.times.split("|");
    this.rows = JSON.parse(data.rows).map(([frame, startNs, cut, missed, colours, ...probes], at) => (
      { frame, startNs, cut, missed, colours, probes, time: times[at] }
    ));
    this.levels = data.colours.split(" ").map((base64) => this.#levelsIn(atob(base64)));
    this.#findDimLevel();
    this.brighten(false);
  }

  // Returns the entry of `levels` that a line (0 for DIN) carried in a row, and its first LED. LED
  // n has colour number n - shift of that entry. In a frame whose start is cut, the colours begin
  // after the LEDs that the capture `missed`.
  source(line, row) {
    const { missed, colours, probes } = this.rows[row];
    const own = probes.find(([probe]) => probe === line - 1);
    if (own) return { entry: own[2], first: missed + own[1], shift: missed + own[1] };
    const first = missed + (line ? this.firstLeds[line - 1] : 0);
    return { entry: colours, first, shift: missed };
  }

  levelsOf(line, row, led) {
    const { entry, first, shift } = this.source(line, row);
    const size = this.channels.length;
    return led < first ? [] : this.levels[entry].subarray((led - shift) * size).subarray(0, size);
  }

  // Returns the screen colour of each LED in a row. Identical rows return the same array.
  colours(line, row) {
    const { entry, first, shift } = this.source(line, row);
    const key = `${entry} ${first} ${shift}`;
    if (!this.painted.has(key)) {
      const count = shift + this.levels[entry].length / this.channels.length;
      const colours = count > first ? new Uint32Array(count) : NO_COLOURS;
      for (let led = first; led < count; led++) colours[led] = this.#onScreen(entry, led - shift);
      this.painted.set(key, colours);
    }
    return this.painted.get(key);
  }

  describe(levels) {
    const hex = Array.from(levels, (level) => level.toString(16).padStart(this.depth / 4, "0"));
    const named = Array.from(levels, (level, at) => `${this.channels[at]}\u00a0${level}`);
    return `#${hex.join("")} (${named.join(", ")})`;
  }

  brighten(wanted) {
    this.brightened = wanted;
    this.painted = new Map();
  }

  // The factor by which the dim colours are brightened.
  gain() {
    return this.#shownPeak(this.dimLevel) / this.dimLevel;
  }

  #levelsIn(bytes) {
    const size = this.depth > 8 ? 2 : 1;
    const levels = new Uint16Array(bytes.length / size);
    for (let at = 0; at < bytes.length; at++) {
      const level = Math.floor(at / size);
      levels[level] = (levels[level] << 8) | bytes.charCodeAt(at);
    }
    return levels;
  }

  // Returns red, green and blue. Each is 0 to 255, or more where a white channel adds to it.
  #light(entry, number) {
    const light = [0, 0, 0];
    this.tints.forEach((tint, channel) => {
      const level = this.levels[entry][number * this.tints.length + channel];
      for (let at = 0; at < 3; at++) light[at] += (tint[at] * level) / (2 ** this.depth - 1);
    });
    return light;
  }

  // Scales red, green and blue alike, which keeps the hue.
  #onScreen(entry, number) {
    const light = this.#light(entry, number);
    const peak = Math.max(...light);
    const gain = peak && this.#shownPeak(Math.min(peak, 255)) / peak;
    const [red, green, blue] = light.map((level) => Math.round(level * gain));
    return ((255 << 24) | (blue << 16) | (green << 8) | red) >>> 0;
  }

  #shownPeak(peak) {
    if (!this.brightened) return peak;
    const top = this.peak > this.dimLevel ? BRIGHTENED_LEVEL : 255;
    if (peak <= this.dimLevel) return (top * peak) / this.dimLevel;
    return top + ((255 - top) * (peak - this.dimLevel)) / (this.peak - this.dimLevel);
  }

  // Sets `dimLevel` so that 90 % of the dim LEDs are at or under it. It is undefined if none is
  // dim.
  #findDimLevel() {
    const peaks = this.levels.flatMap((levels, entry) => Array.from(
      { length: levels.length / this.channels.length },
      (_, number) => Math.min(Math.max(...this.#light(entry, number)), 255),
    ));
    const lit = Float64Array.from(peaks.filter(Boolean)).sort();
    const dim = lit.filter((peak) => peak < DIM_LEVEL);
    this.peak = lit.at(-1);
    this.dimLevel = dim[Math.floor(dim.length * 0.9)];
    this.mostlyDim = dim.length > 0 && 2 * dim.length >= lit.length;
  }
}

const cssColour = (colour) => `rgb(${colour & 255} ${(colour >> 8) & 255} ${(colour >> 16) & 255})`;
const within = (value, count) => Math.min(Math.max(Math.floor(value), 0), count - 1);
