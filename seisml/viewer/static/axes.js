// A rectangle of a canvas with a range on each of its two axes. Points are [x, y] in the axes' units.

import { brief, clamp, roundStep } from "./page.js";

const SCREEN_INK = { text: "#b9c2cd", line: "#59616d" };

// Returns the ranges to show: each as zoomed, or else whole. A map keeps its true proportions.
export function rangesFor({ extent, aspect }, zoomed, [width, height]) {
  const ranges = extent.map((ends, n) => zoomed[n] ?? ends);
  if (!aspect) return ranges;
  const shares = ranges.map(([a, b], n) => (b - a) / (extent[n][1] - extent[n][0]));
  const excess = width / height / ((aspect * shares[0]) / shares[1]);
  const widen = [Math.max(excess, 1), Math.max(1 / excess, 1)];
  return ranges.map(([a, b], n) => [-1, 1].map((side) => (a + b + side * (b - a) * widen[n]) / 2));
}

export class Axes {
  // The layout has labels, an extent of [[left, right], [top, bottom]] and, for a map, an aspect.
  constructor(pen, corner, size, layout, ranges) {
    Object.assign(this, { pen, corner, size, layout, ranges });
  }

  pixelOf(point) {
    return this.ranges.map(([a, b], n) => this.corner[n] + ((point[n] - a) / (b - a)) * this.size[n]);
  }

  pointOf(pixel) {
    return this.ranges.map(([a, b], n) => a + ((pixel[n] - this.corner[n]) / this.size[n]) * (b - a));
  }

  // The pixels [left, top] and [right, bottom] of the part of the extent that is in view.
  get visible() {
    const corners = [0, 1].map((end) => this.pixelOf(this.layout.extent.map((ends) => ends[end])));
    return corners.map((pixel) => pixel.map((value, n) => clamp(value, this.corner[n], this.corner[n] + this.size[n])));
  }

  // The image covers the extent, with its first row at the top.
  image(image, isSmooth = true) {
    const [from, to] = [0, 1].map((end) => this.pixelOf(this.layout.extent.map((ends) => ends[end])));
    this.pen.imageSmoothingEnabled = isSmooth;
    this.pen.drawImage(image, ...from, to[0] - from[0], to[1] - from[1]);
  }

  // A point with a NaN breaks the line.
  path(points) {
    const path = new Path2D();
    points.forEach((point, n) => {
      const isJoined = n > 0 && !points[n - 1].some(Number.isNaN);
      path[isJoined ? "lineTo" : "moveTo"](...this.pixelOf(point));
    });
    return path;
  }

  // Draws a line with a dark outline, so that it shows on any color.
  line(path, color, { width = 1.8, dashes = [] } = {}) {
    const { pen } = this;
    pen.setLineDash(dashes);
    for (const [strokeStyle, lineWidth] of [["#000e", width + 2.6], [color, width]]) {
      Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" }).stroke(path);
    }
    pen.setLineDash([]);
  }

  dots(points, radius, color = "#fff") {
    const { pen } = this;
    Object.assign(pen, { fillStyle: color, strokeStyle: "#000", lineWidth: 1.2 });
    for (const point of points) {
      pen.beginPath();
      pen.arc(...this.pixelOf(point), radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
  }

  text(text, pixel, textAlign = "center", color = "#fff") {
    Object.assign(this.pen, { fillStyle: color, strokeStyle: "#000e", lineWidth: 3.5, lineJoin: "round", textAlign });
    this.pen.strokeText(text, ...pixel);
    this.pen.fillText(text, ...pixel);
  }

  draw(paint, ink = SCREEN_INK) {
    const { pen } = this;
    const [[left, top], [right, bottom]] = this.visible;
    pen.textBaseline = "middle";
    pen.save();
    pen.beginPath();
    pen.rect(left, top, right - left, bottom - top);
    pen.clip();
    paint(this);
    pen.restore();
    this.drawTicks(ink);
  }

  ticks(axis) {
    const ends = this.visible.map((pixel) => this.pointOf(pixel)[axis]).sort((a, b) => a - b);
    const pixels = this.visible[1][axis] - this.visible[0][axis];
    if (pixels < 1) return [];
    const step = roundStep((ends[1] - ends[0]) / Math.max(pixels / 110, Math.min(pixels / 45, 4), 1));
    const first = Math.ceil(ends[0] / step);
    return Array.from({ length: Math.floor(ends[1] / step) - first + 1 }, (_, n) => (first + n) * step);
  }

  // The frame and its ticks go around the data, which on a map need not fill the rectangle.
  drawTicks(ink) {
    const { pen } = this;
    const [[left, top], [right, bottom]] = this.visible;
    const size = parseFloat(pen.font);
    Object.assign(pen, { fillStyle: ink.text, strokeStyle: ink.line, lineWidth: 1, textAlign: "right" });
    pen.strokeRect(left - 0.5, top - 0.5, right - left + 1, bottom - top + 1);
    for (const value of this.ticks(1)) {
      const y = this.pixelOf([0, value])[1];
      pen.fillRect(left - 5, y, 4, 1);
      pen.fillText(brief(value, 8), left - 8, y);
    }
    pen.textAlign = "center";
    for (const value of this.ticks(0)) {
      const x = this.pixelOf([value, 0])[0];
      pen.fillRect(x, bottom + 1, 1, 4);
      pen.fillText(brief(value, 8), x, bottom + 1.15 * size);
    }
    if (!this.layout.labels) return;
    pen.fillText(this.layout.labels[0], (left + right) / 2, bottom + 2.7 * size);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(this.layout.labels[1], -(top + bottom) / 2, left - 4.25 * size);
    pen.restore();
  }
}

// Adds a scale bar and a north arrow to a map. The ground has the x and y of one inline and one crossline.
export function drawBearings(axes, ground, hasScale = true) {
  if (!ground) return;
  const [[left, top], [right, bottom]] = axes.visible;
  const [origin, unit] = [axes.pixelOf([0, 0]), axes.pixelOf([1, 1])];
  const [across, down] = unit.map((value, n) => value - origin[n]);
  const [[a, b], [c, d]] = ground.steps;
  const north = [(a / (a * d - b * c)) * across, (-c / (a * d - b * c)) * down];
  const size = hasScale ? 16 : 9;
  const [u, v] = north.map((value) => value / Math.hypot(...north));
  const at = (along, aside = 0) => [right - 2.1 * size + size * (along * u - aside * v), top + 2.1 * size + size * (along * v + aside * u)];
  const arrow = new Path2D();
  [at(-1), at(0.6), at(0.05, 0.35), at(0.6), at(0.05, -0.35)].forEach((pixel) => arrow.lineTo(...pixel));
  axes.line(arrow, "#fff");
  axes.text("N", at(1.3));
  if (!hasScale) return;
  const perPixel = Math.hypot(c, d) / Math.abs(across);
  const length = roundStep((perPixel * Math.min(right - left, 900)) / 6);
  const [end, y, bar] = [right - 16, bottom - 14, new Path2D()];
  const start = end - length / perPixel;
  [[start, y - 5], [start, y], [end, y], [end, y - 5]].forEach((pixel) => bar.lineTo(...pixel));
  axes.line(bar, "#fff");
  const text = ground.unit === "m" && length >= 1000 ? `${length / 1000} km` : `${brief(length)} ${ground.unit}`;
  axes.text(text, [(start + end) / 2, y - 13]);
}
