// Small helpers for the page's elements and numbers. Names go in as text only.

export const $ = (id) => document.getElementById(id);
export const all = (selector) => [...document.querySelectorAll(selector)];

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const span = (className, text) => element("span", { className }, text);
export const button = (isOn, onclick, ...parts) => element("button", { className: isOn ? "on" : "", onclick }, ...parts);
export const paragraphs = (texts) => texts.filter(Boolean).map((text) => element("p", {}, text));

export function swatch(color) {
  const made = span("swatch", "");
  made.style.background = `rgb(${color})`;
  return made;
}

// The options are [value, text] pairs. They are replaced only if they differ, or an open menu would close.
export function fill(select, options, value) {
  const listed = JSON.stringify(options);
  if (select.dataset.listed !== listed) select.replaceChildren(...options.map(([key, text]) => new Option(text, key)));
  select.dataset.listed = listed;
  select.value = value ?? "";
}

// Returns a box's text as a name, and empties the box.
export function takeName(box) {
  const name = box.value.trim().replace(/\s+/g, " ");
  box.value = "";
  if (name) document.activeElement.blur();
  else box.focus();
  return name;
}

export function download(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// The browser's storage may be full or switched off, and the page works without it.
export function stored(key, value) {
  try {
    if (value === undefined) return JSON.parse(localStorage.getItem(key));
    if (value === null) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // nothing is remembered
  }
  return null;
}

export const brief = (value, digits = 4) => String(Number(value.toPrecision(digits)));
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;
export const rgbOf = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
export const hexOf = (color) => `#${color.map((value) => value.toString(16).padStart(2, "0")).join("")}`;

export function unusedName(stem, names) {
  let number = 1;
  while (names.includes(`${stem} ${number}`)) number++;
  return `${stem} ${number}`;
}

// Returns the round number, of the form 1, 2 or 5 times a power of ten, that is about as large.
export function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
}
