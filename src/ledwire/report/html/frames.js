// The frames that strip.py wrote into a figure, and how their colours look on a screen.
// Values come from the bytes, never back from a canvas: some browsers add noise to that.
"use strict";

// LEDs are bright at levels that a screen shows as black.
const DIM_LEVEL = 96;
// Brightened colours stay this far under those that were bright already, which so still show.
const BRIGHTENED_LEVEL = 170;
// A colour on the screen is 0xAABBGGRR, as ImageData has it. This one is an LED that got no data.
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

  // Which entry of `levels` a line carried in a row, for which LEDs. Line 0 is DIN.
  // Of that entry, the LED numbered n has the colour numbered n - shift.
  // A row counts from the first pixel seen, which comes after the LEDs that the capture `missed`.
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

  // The screen colours of a row, by LED. Rows that are alike give the same array.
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

  #levelsIn(bytes) {
    const size = this.depth > 8 ? 2 : 1;
    const levels = new Uint16Array(bytes.length / size);
    for (let at = 0; at < bytes.length; at++) {
      const level = Math.floor(at / size);
      levels[level] = (levels[level] << 8) | bytes.charCodeAt(at);
    }
    return levels;
  }

  // Red, green and blue, from 0 to 255 for one channel, and beyond that where white adds to it.
  #light(entry, number) {
    const light = [0, 0, 0];
    this.tints.forEach((tint, channel) => {
      const level = this.levels[entry][number * this.tints.length + channel];
      for (let at = 0; at < 3; at++) light[at] += (tint[at] * level) / (2 ** this.depth - 1);
    });
    return light;
  }

  // The three are scaled alike, which keeps the hue.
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

  // Nine in ten of the dim LEDs are at `dimLevel` or under. It is undefined if none is dim.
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
