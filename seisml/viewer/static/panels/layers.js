// The list of the layers. Each has a switch, an opacity, its own menus and its legends.

import { LAYERS } from "../layers/index.js";
import { legendElements } from "../legends.js";
import { $, element, fill } from "../page.js";
import { configure, follow, state } from "../state.js";

function showControls(box, layer, controls) {
  const ids = controls.map(({ id, label }) => id + label).join();
  if (box.dataset.ids !== ids) box.replaceChildren(...controls.map(({ id, label }) => element("label", {}, label, element("select", { id }))));
  box.dataset.ids = ids;
  for (const { id, key, options, value, stored = (chosen) => chosen, also } of controls) {
    fill($(id), options, value);
    $(id).oninput = () => configure(layer.id, { [key]: stored($(id).value), ...also?.($(id).value) });
  }
}

function mountLayer(layer) {
  const { id, title } = layer;
  const toggle = element("input", { type: "checkbox", id: `show-${id}`, oninput: () => configure(id, { isOn: toggle.checked }) });
  const opacity = element("input", { type: "range", id: `opacity-${id}`, min: 0, max: 1, step: 0.05, title: "Opacity", ariaLabel: `Opacity of ${title}` });
  opacity.oninput = () => configure(id, { opacity: Number(opacity.value) });
  const [controls, key] = [element("div"), element("div", { className: "key", id: `key-${id}` })];
  const box = element("div", { className: "layer" }, element("div", { className: "row" }, element("label", {}, toggle, title), opacity), controls, key);
  $("layers").prepend(box);
  let drawn = "";
  follow((s) => [s.frame, s.data, s.settings, s.contents, s.labels, s.horizon], ({ frame, settings, data }) => {
    if (!frame) return;
    box.hidden = !layer.isAvailable(frame.view);
    const isOn = settings[id].isOn && !box.hidden;
    [toggle.checked, opacity.value, opacity.disabled] = [isOn, settings[id].opacity, !isOn];
    showControls(controls, layer, (isOn && layer.controls?.()) || []);
    const errors = (isOn ? layer.sources(frame.view) : []).map(({ name }) => data[name]?.error?.message).filter(Boolean);
    const legends = [...(isOn ? layer.legends() : []), ...errors.map((message) => ({ note: `Not shown: ${message}` }))];
    const text = JSON.stringify(legends);
    // A legend that only repeats the layer's title needs none here, as it does on a picture.
    if (text !== drawn) key.replaceChildren(...legends.flatMap((one) => legendElements(one.title === title ? { ...one, title: "" } : one)));
    drawn = text;
  });
}

export const toggleLayer = (id) => configure(id, { isOn: !state.settings[id].isOn });
export const mountLayers = () => LAYERS.forEach(mountLayer);
