// The voxels within the polygons on the crossplot. A dark outline sets them off from any facies beneath.

import { colorOf } from "../labels.js";
import { shownData } from "../loading.js";
import { rgbOf } from "../page.js";
import { classes, picture } from "../pixels.js";
import { remembered, state } from "../state.js";
import { layerUrl } from "../views.js";

const colorsOf = (names) => names.map((name) => rgbOf(colorOf(name, state.labels.selections)));
const image = remembered((data, colors) => picture(classes(data.values, JSON.parse(colors)), state.frame.layout));

export const selections = {
  id: "selections",
  title: "Crossplot selections",
  defaults: { isOn: true, opacity: 0.9 },
  isAvailable: () => state.labels.crossplot.length > 0,
  sources: (view) => [{ name: "selections", url: layerUrl("selections", "", view, state.labels.files.crossplot.revision) }],
  paint(axes, raster) {
    const data = shownData("selections");
    Object.assign(axes.pen, { shadowColor: "#000", shadowBlur: 2 });
    if (data?.about.names.length) raster(image(data, JSON.stringify(colorsOf(data.about.names))), false);
  },
  legends() {
    const { selections: listed, crossplot } = state.labels;
    const drawn = listed.filter((one) => crossplot.some(({ facies }) => facies === one.facies));
    return [{ title: "Crossplot selections", swatches: drawn.map(({ facies, color, number }) => ({ color: rgbOf(color), text: `${number} ${facies}` })) }];
  },
};
