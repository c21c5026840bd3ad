// A legend is { title, note } and one of: swatches, a list of { color, text }; ramp, { colors, limits };
// or plane, { colors, labels, limits }. Each is drawn in the page, and on a saved picture.

import { brief, element, swatch } from "./page.js";
import { classes, picture } from "./pixels.js";

export const rangeText = (limits) => limits.map((limit) => brief(limit, 3)).join(" to ");

function tableImage({ ramp, plane }) {
  const { colors } = ramp ?? plane;
  const side = Math.sqrt(colors.length);
  const layout = ramp ? { width: colors.length, height: 1 } : { width: side, height: side, first: side * (side - 1), down: -side };
  return picture(classes(colors.map((_, n) => n + 1), colors), layout);
}

const planeLines = ({ labels, limits }) => ["Across", "Up"].map((way, n) => `${way}: ${labels[n]}, ${rangeText(limits[n])}`);

export function legendElements(legend) {
  const { title, note, swatches, ramp, plane } = legend;
  const line = (className, ...parts) => element("div", { className }, ...parts);
  const parts = title ? [line("title", title)] : [];
  if (swatches) parts.push(line("swatches", ...swatches.map(({ color, text }) => line("", swatch(color), text))));
  if (ramp) parts.push(tableImage(legend), line("ends", ...ramp.limits.map((limit) => line("", brief(limit, 4)))));
  if (plane) parts.push(Object.assign(tableImage(legend), { className: "plane" }), ...planeLines(plane).map((text) => line("", text)));
  return note ? [...parts, line("", note)] : parts;
}

// Draws a legend below a pixel, with at most so many swatches, and returns the y below it.
export function drawLegend(pen, legend, [x, top], width, mostSwatches) {
  const size = parseFloat(pen.font);
  let y = top;
  const write = (text, indent = 0) => {
    const lines = [""];
    for (const word of text.split(" ")) {
      const longer = `${lines.at(-1)} ${word}`.trim();
      if (lines.at(-1) && pen.measureText(longer).width > width - indent) lines.push(word);
      else lines[lines.length - 1] = longer;
    }
    Object.assign(pen, { fillStyle: "#111", textAlign: "left", textBaseline: "top" });
    for (const own of lines) {
      pen.fillText(own, x + indent, y, width - indent);
      y += 1.3 * size;
    }
  };
  const { title, note, swatches = [], ramp, plane } = legend;
  const { font } = pen;
  pen.font = `bold ${font}`;
  if (title) write(title);
  pen.font = font;
  for (const { color, text } of swatches.slice(0, mostSwatches)) {
    Object.assign(pen, { fillStyle: `rgb(${color})`, strokeStyle: "#555", lineWidth: 0.7 });
    pen.fillRect(x, y, size, size);
    pen.strokeRect(x, y, size, size);
    write(text, 1.5 * size);
  }
  if (swatches.length > mostSwatches) write(`and ${swatches.length - mostSwatches} more`);
  if (ramp || plane) {
    const box = [x, y, ramp ? width : 6 * size, ramp ? size : 6 * size];
    pen.drawImage(tableImage(legend), ...box);
    Object.assign(pen, { strokeStyle: "#555", lineWidth: 0.7 }).strokeRect(...box);
    y += box[3] + 4;
  }
  if (ramp) {
    Object.assign(pen, { fillStyle: "#111", textAlign: "right", textBaseline: "top" }).fillText(brief(ramp.limits[1], 4), x + width, y);
    write(brief(ramp.limits[0], 4));
  }
  for (const text of [...(plane ? planeLines(plane) : []), ...(note ? [note] : [])]) write(text);
  return y + 0.8 * size;
}
