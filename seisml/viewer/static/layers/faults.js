// A fault probability, which is clear where it is low.

import { shownData } from "../loading.js";
import { continuous, fadingIn, picture } from "../pixels.js";
import { remembered, state } from "../state.js";
import { volumeNamed, volumeOptions, volumeSource } from "./volumes.js";

const isProbability = ({ limits: { 100: [low, high] } }) => low >= -0.01 && high <= 1.01;
const candidates = () => state.contents.volumes.filter((volume) => /fault/i.test(volume.name) && (volume.classes || isProbability(volume)));
const chosen = () => volumeNamed(state.settings.faults.volume, candidates()) ?? candidates()[0];
const colors = remembered((survey) => fadingIn(survey.colors.maps.YlOrRd, 0.25, 0.6));
const image = remembered((data) => picture(continuous(data.values, [0, 1], colors(state.survey)), state.frame.layout));

export const faults = {
  id: "faults",
  title: "Faults",
  defaults: { isOn: true, opacity: 0.85 },
  isAvailable: () => candidates().length > 0,
  sources: (view) => [volumeSource("faults", chosen(), view)],
  paint: (axes, raster) => shownData("faults") && raster(image(shownData("faults"))),
  legends: () => [{ title: chosen().title, ramp: { colors: colors(state.survey), limits: [0, 1] } }],
  controls: () => (candidates().length > 1 ? [{ id: "fault-volume", key: "volume", label: "Volume", options: volumeOptions(candidates()), value: chosen().name }] : []),
};
