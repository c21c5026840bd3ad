// The polygons and facies names, with undo. Every change goes to the server, in order.

export async function ask(path, request) {
  const response = await fetch(path, request).catch(() => {
    throw new Error("The viewer has stopped.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export class Picks extends EventTarget {
  lists = { slices: [], crossplot: [] }; // never changed in place, so history can hold them
  saved = {};
  files = {};
  facies = [];
  current = null;
  past = [];
  future = [];
  saving = Promise.resolve();

  async load(roles, colors) {
    this.colors = colors;
    for (const role of roles) {
      this.files[role] = await (await ask(`polygons/${role}`)).json();
      this.lists[role] = this.files[role].polygons;
    }
    this.saved = { ...this.lists };
    this.learnNames();
    this.current = this.facies[0] ?? null;
  }

  get all() {
    return Object.values(this.lists).flat();
  }

  get isSaved() {
    return Object.keys(this.files).every((role) => this.saved[role] === this.lists[role]);
  }

  colorOf(name) {
    return this.colors[this.facies.indexOf(name) % this.colors.length];
  }

  learnNames() {
    this.facies = [...new Set([...this.facies, ...this.all.map((polygon) => polygon.facies)])];
  }

  choose(name) {
    if (!this.facies.includes(name)) this.facies.push(name);
    this.current = name;
    this.dispatchEvent(new Event("changed"));
  }

  rename(name) {
    const old = this.current;
    const rename = (list) =>
      list.some((p) => p.facies === old) ? list.map((p) => (p.facies === old ? { ...p, facies: name } : p)) : list;
    this.facies = this.facies.map((other) => (other === old ? name : other));
    this.current = name;
    this.change({ slices: rename(this.lists.slices), crossplot: rename(this.lists.crossplot) });
  }

  change(lists) {
    this.past.push(this.lists);
    this.future = [];
    this.adopt({ ...this.lists, ...lists });
  }

  travel(from, to) {
    if (!from.length) return;
    to.push(this.lists);
    this.adopt(from.pop());
  }

  adopt(lists) {
    this.lists = lists;
    this.learnNames();
    this.dispatchEvent(new Event("changed"));
    this.saving = this.saving
      .then(() => this.save())
      .catch((error) => this.dispatchEvent(new ErrorEvent("failed", { message: error.message })));
  }

  async save() {
    for (const [role, file] of Object.entries(this.files)) {
      const polygons = this.lists[role];
      if (polygons === this.saved[role]) continue;
      const body = JSON.stringify({ polygons, revision: file.revision });
      const headers = { "Content-Type": "application/json" };
      const keepalive = body.length < 30000; // outlives the tab, but browsers limit its size
      const response = await ask(`polygons/${role}`, { method: "PUT", headers, body, keepalive });
      file.revision = (await response.json()).revision;
      this.saved[role] = polygons;
      this.dispatchEvent(new CustomEvent("saved", { detail: role }));
    }
  }
}
