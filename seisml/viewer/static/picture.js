// Saves the view as a 16:9 picture on white, with its title, axes and legends.

import { Axes, rangesFor } from "./axes.js";
import { legendsShown, paintLayers } from "./layers/index.js";
import { baseVolume } from "./layers/volumes.js";
import { drawLegend } from "./legends.js";
import { download } from "./page.js";
import { state, tell } from "./state.js";
import { nameOf } from "./views.js";

const [WIDTH, HEIGHT, SCALE] = [1280, 720, 2];
const [CORNER, SIZE] = [[84, 60], [930, 596]];
const LEGEND_WIDTH = 220;

export function savePicture() {
  const { frame, zoom } = state;
  if (!frame) return;
  const canvas = Object.assign(document.createElement("canvas"), { width: WIDTH * SCALE, height: HEIGHT * SCALE });
  const pen = canvas.getContext("2d");
  pen.scale(SCALE, SCALE);
  Object.assign(pen, { fillStyle: "#fff", font: "15px system-ui, sans-serif" }).fillRect(0, 0, WIDTH, HEIGHT);
  const ranges = rangesFor(frame.axes, frame.axes.zoomKeys.map((key) => zoom[key]), SIZE);
  const axes = new Axes(pen, CORNER, SIZE, frame.axes, ranges);
  axes.draw(paintLayers, { text: "#111", line: "#111" });

  const [[left, top], [right]] = axes.visible;
  const title = `${nameOf(frame.view)}: ${baseVolume().title}`;
  Object.assign(pen, { fillStyle: "#111", font: "bold 22px system-ui, sans-serif", textAlign: "left" });
  pen.fillText(title, Math.max(Math.min(left, WIDTH - 20 - pen.measureText(title).width), 20), top - 28, WIDTH - 40);

  // The longest lists are cut short until all the legends fit, and then the letters shrink.
  const legends = legendsShown();
  const drawAll = (own, size, most, first) => legends.reduce((y, legend) => {
    own.font = `${size}px system-ui, sans-serif`;
    return drawLegend(own, legend, [right + 26, y], LEGEND_WIDTH, most);
  }, first);
  const trial = new OffscreenCanvas(1, 1).getContext("2d");
  const choices = [[14, 30], [12, 30], [12, 16], [11, 10], [9, 8]];
  const [size, most] = choices.find((choice) => drawAll(trial, ...choice, CORNER[1]) < HEIGHT) ?? choices.at(-1);
  drawAll(pen, size, most, drawAll(trial, size, most, top) < HEIGHT ? top : CORNER[1]);

  const name = `${nameOf(frame.view).toLowerCase().replace(/[^\p{L}\p{N}.+-]+/gu, "_")}.png`;
  canvas.toBlob((blob) => {
    download(blob, name);
    tell(`The picture is in your downloads, as ${name}.`);
  });
}
