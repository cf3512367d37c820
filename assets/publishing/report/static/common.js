// What the page's other scripts share. They are joined into one module, this one first.
// Users' text reaches the page only as text nodes, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);

// The whole fleet, a group or a unit. Rows and chart views list the numbers of the scopes that they belong to.
const FLEET = { number: 0, kind: "fleet", name: "" };

const one = (selector, root = document) => root.querySelector(selector);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The scope that a chart or table can show. One that cannot follow the filter says so.
function scopeFor(block, scope) {
  const follows = scope === FLEET || block.dataset.follows.includes(scope.kind);
  one(".tag", block).textContent = follows ? "" : `Not filtered by ${scope.kind}`;
  return follows ? scope : FLEET;
}
