// The page's one state. Everything on the screen is drawn from it, and nothing in it is changed in
// place, so a part of the page can tell by identity whether it must be drawn again.

export const state = {
  survey: null, // the server's "geometry": axes, units and color tables
  contents: null, // the server's description of each layer, and the series of maps
  wanted: null, // the view that the user asked for
  frame: null, // the view that is on the screen, with its geometry. Labels go onto this one
  places: {}, // the last view of each kind, so that turning back returns there
  zoom: {}, // the range on each screen axis that is not fitted
  data: {}, // what has been fetched for the layers, by the name of the source
  waiting: "", // what the server is doing for the wanted view
  settings: {}, // of each layer
  labels: null, // the lists of the label files, and whether they are saved
  reportedPicks: null, // the picks that the server had when it last told of the horizons
  facies: null, // the name of the chosen one
  horizon: null, // the name of the one being picked
  tool: null,
  brushWidth: 4,
  draft: null, // the stroke, polygon or arbitrary line that is being drawn
  selected: null, // an entry of a label file
  cursor: null, // { plot, point }
  readout: "",
  crossplot: { isOpen: false, x: null, y: null }, // the axes are volumes' names
  run: null, // the one that is going on, or that last ended
  message: null, // { text, hasFailed, canUndo }
  problem: null, // why the server does not answer
  attempt: 0, // rises whenever failed requests should be tried again
};

const followers = [];
let isDue = false;

function flush() {
  isDue = false;
  for (const follower of followers) {
    const inputs = follower.select(state);
    const isSame = follower.inputs?.length === inputs.length && inputs.every((one, n) => one === follower.inputs[n]);
    follower.inputs = inputs;
    if (!isSame) follower.render(state);
  }
}

export function update(changes = {}) {
  Object.assign(state, changes);
  if (!isDue) queueMicrotask(flush);
  isDue = true;
}

// Calls render whenever any of the values that select lists has changed.
export function follow(select, render) {
  followers.push({ select, render });
  update();
}

export function configure(layer, changes) {
  update({ settings: { ...state.settings, [layer]: { ...state.settings[layer], ...changes } } });
}

const MESSAGE_MS = 12000;

export function tell(text, options = {}) {
  const message = text ? { text, ...options } : null;
  update({ message });
  setTimeout(() => state.message === message && update({ message: null }), MESSAGE_MS);
}

// Wraps an action, so that its error is shown.
export const explained = (action) => async (...given) => {
  try {
    await action(...given);
  } catch (error) {
    tell(error.message, { hasFailed: true, isOffline: error.isOffline });
  }
};

// Returns a function that calls make again only if its arguments differ from the last ones.
export function remembered(make) {
  let last = null;
  return (...inputs) => {
    if (!last || inputs.length !== last.inputs.length || inputs.some((one, n) => one !== last.inputs[n])) {
      last = { inputs, value: make(...inputs) };
    }
    return last.value;
  };
}
