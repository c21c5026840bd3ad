// A canvas that draws its axes from the state, and turns the mouse into zooms, pans and a tool's actions.

import { Axes, rangesFor } from "./axes.js";
import { clamp } from "./page.js";
import { state, update } from "./state.js";

const MARGINS = { left: 62, top: 12, right: 22, bottom: 44 };
const DRAG_PIXELS = 4;

export class Plot {
  // The host gives layout(), paint(axes) and tool(). A tool may have press, which claims the drag by
  // returning true, and drag, release, click, rightClick and doubleClick. Each gets a point and this plot.
  constructor(canvas, host, margins = MARGINS) {
    Object.assign(this, { canvas, host, margins, gesture: null });
    new ResizeObserver(() => this.draw()).observe(canvas);
    const on = (name, handle) => canvas.addEventListener(name, (event) => this.axes && handle(event, this.pointOf(event)));
    on("wheel", (event, point) => this.zoom(event.deltaY < 0 ? 1.25 : 0.8, point) && event.preventDefault());
    on("pointerdown", (event, point) => this.press(event, point));
    on("pointermove", (event, point) => this.move(event, point));
    on("pointerup", (event, point) => this.release(point, true));
    on("pointercancel", (event, point) => this.release(point, false));
    on("pointerleave", () => update({ cursor: null }));
    on("dblclick", (event, point) => host.tool().doubleClick?.(point, this));
    on("contextmenu", (event) => event.preventDefault());
  }

  get axes() {
    const [layout, { left, top, right, bottom }] = [this.host.layout(), this.margins];
    const size = [this.canvas.clientWidth - left - right, this.canvas.clientHeight - top - bottom];
    if (!layout || Math.min(...size) <= 0) return null;
    const ranges = rangesFor(layout, (layout.zoomKeys ?? []).map((key) => state.zoom[key]), size);
    return new Axes(this.canvas.getContext("2d"), [left, top], size, layout, ranges);
  }

  pointOf(event) {
    return this.axes.pointOf([event.offsetX, event.offsetY]);
  }

  // Returns the distance on the screen between two points.
  gap(first, second) {
    const { axes } = this;
    const [[x, y], [u, v]] = [axes.pixelOf(first), axes.pixelOf(second)];
    return Math.hypot(x - u, y - v);
  }

  show(ranges) {
    const keys = this.host.layout()?.zoomKeys;
    if (keys) update({ zoom: { ...state.zoom, ...Object.fromEntries(keys.map((key, n) => [key, ranges?.[n]])) } });
    return !!keys;
  }

  fit() {
    this.show(null);
  }

  zoom(factor, center = this.axes.ranges.map(([a, b]) => (a + b) / 2)) {
    const { ranges, layout } = this.axes;
    const share = Math.min(...ranges.map(([a, b], n) => (b - a) / (layout.extent[n][1] - layout.extent[n][0])));
    if (factor > 1 && share < 1e-3) return true;
    if (factor < 1 && share / factor >= 1) return this.show(null);
    return this.show(ranges.map((ends, n) => ends.map((end) => center[n] + (end - center[n]) / factor)));
  }

  // The middle of the view stays on the data, so that the slice cannot be dragged out of sight.
  pan(pixels) {
    const { ranges, size, layout } = this.axes;
    this.show(ranges.map(([a, b], n) => {
      const middle = (a + b) / 2;
      const limits = [...layout.extent[n], middle];
      const moved = clamp(middle - (pixels[n] * (b - a)) / size[n], Math.min(...limits), Math.max(...limits));
      return [a + moved - middle, b + moved - middle];
    }));
  }

  press(event, point) {
    this.canvas.setPointerCapture(event.pointerId);
    const tool = this.host.tool();
    const isClaimed = event.button === 0 && tool.press?.(point, this);
    this.gesture = { tool, isClaimed, button: event.button, last: [event.offsetX, event.offsetY], hasMoved: false };
  }

  move(event, point) {
    update({ cursor: { plot: this, point } });
    const { gesture } = this;
    if (!gesture) return;
    const shift = [event.offsetX - gesture.last[0], event.offsetY - gesture.last[1]];
    if (!gesture.hasMoved && Math.hypot(...shift) <= DRAG_PIXELS) return;
    Object.assign(gesture, { hasMoved: true, last: [event.offsetX, event.offsetY] });
    if (gesture.isClaimed) gesture.tool.drag(point, this);
    else this.pan(shift);
  }

  release(point, isOnPurpose) {
    const { tool, isClaimed, button, hasMoved } = this.gesture ?? {};
    this.gesture = null;
    if (isClaimed) tool.release(isOnPurpose ? point : null, this);
    else if (tool && isOnPurpose && !hasMoved) tool[button === 0 ? "click" : "rightClick"]?.(point, this);
  }

  draw() {
    const { canvas, axes } = this;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    if (!axes) return;
    axes.pen.scale(devicePixelRatio, devicePixelRatio);
    axes.pen.font = `${this.margins === MARGINS ? 12 : 10}px system-ui, sans-serif`;
    axes.draw((own) => this.host.paint(own));
  }
}
