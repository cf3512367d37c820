// What the page's other scripts share. They are joined into one module, this one first.
// Users' text reaches the page only as text nodes, or in markup that the run has escaped.

const data = JSON.parse(document.getElementById("data").textContent);
const UNKNOWN = "–";

const one = (selector, root = document) => root.querySelector(selector);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const counted = (number) => number.toLocaleString("en");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const opened = new Map();

// The data of this name, or null if the page has none. Each pack is opened once.
function unpacked(name) {
  if (!opened.has(name)) opened.set(name, open(document.getElementById(`pack-${name}`)));
  return opened.get(name);
}

async function open(pack) {
  if (!pack) return null;
  if (pack.type === "application/json") return JSON.parse(pack.textContent);
  const text = atob(pack.textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}
