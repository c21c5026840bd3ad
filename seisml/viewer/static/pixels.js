// From values to pixels. A shader gives a voxel's packed RGBA, and 0 where there is no data.

const pack = ([red, green, blue], alpha = 255) => (alpha << 24) | (blue << 16) | (green << 8) | red;
const table = (colors) => Int32Array.from(colors, (color) => pack(color, color[3]));

function binner(values, [low, high], count) {
  const scale = count / (high - low);
  return (at) => Math.min(Math.max(Math.floor((values[at] - low) * scale), 0), count - 1);
}

export function continuous(values, limits, colors) {
  const [packed, bin] = [table(colors), binner(values, limits, colors.length)];
  return (at) => (Number.isNaN(values[at]) ? 0 : packed[bin(at)]);
}

export function classes(values, colors) {
  const packed = table(colors);
  return (at) => (values[at] >= 1 ? packed[(Math.round(values[at]) - 1) % packed.length] : 0);
}

export function plane(layers, limits, colors) {
  const [packed, side] = [table(colors), Math.sqrt(colors.length)];
  const [x, y] = layers.map((values, n) => binner(values, limits[n], side));
  return (at) => (Number.isNaN(layers[0][at] + layers[1][at]) ? 0 : packed[y(at) * side + x(at)]);
}

export function blend(layers, limits) {
  const [red, green, blue] = layers.map((values, n) => binner(values, limits[n], 256));
  const isMissing = (at) => Number.isNaN(layers[0][at] + layers[1][at] + layers[2][at]);
  return (at) => (isMissing(at) ? 0 : (255 << 24) | (blue(at) << 16) | (green(at) << 8) | red(at));
}

// Returns a color table that is clear below one share of its range, and opaque above another.
export function fadingIn(colors, from, to) {
  const alpha = (n) => Math.min(Math.max((n / colors.length - from) / (to - from), 0), 1);
  return colors.map((color, n) => [...color, Math.round(255 * alpha(n))]);
}

// Gives another color to each voxel whose level differs from that of the next one across or down.
export function outlined(shader, levelAt, { width, height, across, down }, color) {
  const [edge, run] = [pack(color, color[3]), Math.max(across, Math.abs(down))];
  const differs = (at, other) => other < width * height && Math.abs(levelAt(at) - levelAt(other)) > 0;
  return (at) => (((at + 1) % run && differs(at, at + 1)) || differs(at, at + run) ? edge : shader(at));
}

// The voxel of pixel (x, y) is at first + x * across + y * down.
export function picture(shader, { width, height, first = 0, across = 1, down = width }) {
  const image = new ImageData(width, height);
  const pixels = new Int32Array(image.data.buffer);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) pixels[y * width + x] = shader(first + x * across + y * down);
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
