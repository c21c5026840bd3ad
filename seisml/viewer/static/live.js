// The live prediction over the slice in view.

import { ask, askUntilReady, coalesced } from "./asking.js";
import { $, tell } from "./page.js";
import { classes, picture } from "./paint.js";

const DOUBT_COLOR = (40 << 16) | (60 << 8) | 255;

function unpacked(buffer) {
  const bytes = new Uint8Array(buffer);
  const start = bytes.indexOf(10) + 1;
  const count = (bytes.length - start) / 2;
  const about = JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)));
  return { ...about, classes: bytes.subarray(start, start + count), doubt: bytes.subarray(start + count) };
}

export class Live {
  found = null;
  isOn = true;
  showsDoubt = false;
  hint = "";

  // The host supplies wanted(), which is the axis and index to come, shows(entry), arrived()
  // and go(axis, index).
  constructor(section, picks, host) {
    Object.assign(this, { section, picks, host });
    section.plot.painters.push(() => this.paint());
    this.refresh = coalesced(() => this.load());
  }

  // The last line's prediction stays for the moment that the next one takes, so nothing flickers.
  get isShown() {
    const { found, section } = this;
    return this.isOn && found !== null && found.axis === section.axis && Math.abs(found.index - section.index) <= 1;
  }

  get isCurrent() {
    const { found, picks } = this;
    const isLatest = picks.isSaved && found?.revision === picks.files.slices.revision;
    return this.isShown && found.index === this.section.index && isLatest;
  }

  async load() {
    const [axis, index] = this.host.wanted();
    const { found, picks } = this;
    const isHere = found?.axis === axis && found.index === index;
    if (!this.isOn || (isHere && found.revision === picks.files.slices.revision)) return this.show();
    [this.found, this.hint] = picks.facies.length ? [found, ""] : [null, ""];
    if (!picks.facies.length) return this.show();
    try {
      const response = await ask(`preview/${axis}/${index}`);
      if (response.status === 202) {
        [this.found, this.hint] = [isHere ? found : null, `${await response.text()}…`];
        this.refresh();
      } else {
        this.found = { ...unpacked(await response.arrayBuffer()), axis, index };
      }
    } catch (error) {
      [this.found, this.hint] = [null, error.message];
    }
    this.show();
    this.host.arrived();
  }

  switch(isOn, showsDoubt = false) {
    Object.assign(this, { isOn, showsDoubt });
    this.show();
    this.refresh();
  }

  show() {
    const { found, isCurrent, isOn, showsDoubt } = this;
    const what = showsDoubt ? "doubt, in red" : found?.method;
    $("badge").textContent = `Preview: ${this.hint || (isCurrent ? what : "updating…")}`;
    $("badge").hidden = !isOn || !this.picks.facies.length;
    $("badge").dataset.shows = isCurrent ? `${found.axis}/${found.index}/${found.revision}` : "";
    $("preview").classList.toggle("on", isOn && !showsDoubt);
    $("doubt").classList.toggle("on", isOn && showsDoubt);
    $("accept").disabled = isOn && (!isCurrent || found.axis > 1);
    this.section.hidesFacies = this.isShown;
    $("overlay-key").hidden = this.isShown && this.section.images[1]?.isFacies === true;
    this.section.plot.draw();
  }

  paint() {
    if (!this.isShown) return;
    const { found, section, showsDoubt } = this;
    const colors = found.names.map((name) => this.picks.colorOf(name));
    const look = showsDoubt ? "doubt" : String(colors);
    if (found.look !== look) {
      const doubtful = (at) => (Math.min(2.2 * found.doubt[at], 255) << 24) | DOUBT_COLOR;
      const shader = showsDoubt ? doubtful : classes(found.classes, colors);
      Object.assign(found, { look, image: picture(shader, section.layout) });
    }
    section.plot.image(found.image, showsDoubt ? 0.8 : Number($("opacity").value));
  }

  describe(at) {
    const name = this.isCurrent && this.found.names[this.found.classes[at] - 1];
    return name ? [`preview: ${name}, ${Math.round(this.found.doubt[at] / 2.55)}% doubt`] : [];
  }

  async accept() {
    if ($("accept").disabled) return;
    const { found, picks } = this;
    const response = await askUntilReady(`outlines/${found.axis}/${found.index}`, () => {});
    const { revision, polygons } = await response.json();
    if (revision !== found.revision || !this.isCurrent || this.found !== found) {
      throw new Error("The prediction has changed. Look again, then accept it.");
    }
    const kept = picks.lists.slices.filter((entry) => !(entry.accepted && this.host.shows(entry)));
    picks.change({ slices: [...kept, ...polygons] });
  }

  async nextLine() {
    await this.picks.queue;
    const response = await askUntilReady("next-line", (step) => tell(`Finding the next line: ${step}…`));
    const { axis, index } = await response.json();
    tell("A label here would remove the most doubt.");
    this.host.go(axis, index);
  }
}
