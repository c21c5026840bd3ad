// Requests to the server.

export async function ask(path, request) {
  const offline = () => {
    throw Object.assign(new Error("The viewer is not responding."), { isOffline: true });
  };
  const response = await fetch(path, request).catch(offline);
  if (!response.ok) throw Object.assign(new Error(await response.text().catch(offline)), { status: response.status });
  return response;
}

export const askFor = async (path) => (await ask(path)).json();

export async function send(path, method, content = {}) {
  const body = JSON.stringify(content);
  const keepalive = body.length < 30000; // outlives the tab, but browsers limit its size
  return (await ask(path, { method, body, keepalive, headers: { "Content-Type": "application/json" } })).json();
}

// 202 means that the answer is being worked on.
export async function askUntilReady(path, onWait = () => {}) {
  for (;;) {
    const response = await ask(path);
    if (response.status !== 202) return response.json();
    onWait(await response.text());
  }
}

// Returns { values, about } for a layer, { about } for plain JSON, or { waiting } with the reason.
export async function fetchData(url) {
  const response = await ask(url);
  if (response.status === 202) return { waiting: await response.text() };
  if (response.headers.get("Content-Type").includes("json")) return { about: await response.json() };
  const buffer = await response.arrayBuffer();
  const start = new Uint8Array(buffer).indexOf(10) + 1;
  const about = JSON.parse(new TextDecoder().decode(buffer.slice(0, start)));
  return { about, values: new (about.isBytes ? Uint8Array : Float32Array)(buffer, start) };
}

export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

// One call runs at a time, and those made meanwhile become one more. So answers come in order,
// and a held key skips work and never queues it.
export function coalesced(work) {
  let [isBusy, isStale] = [false, false];
  return async () => {
    isStale = true;
    if (isBusy) return;
    isBusy = true;
    try {
      while (isStale) {
        isStale = false;
        await work();
      }
    } finally {
      isBusy = false;
    }
  };
}
