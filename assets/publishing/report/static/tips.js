// One floating box, for the meaning of a term and for the figures behind a mark on a chart.

const tip = one("#tip");

function showTip(content, x, y) {
  tip.replaceChildren(content);
  tip.hidden = false;
  tip.style.left = "0";
  const fitsBelow = y + tip.offsetHeight + 16 < innerHeight;
  const left = Math.min(x, document.documentElement.clientWidth - tip.offsetWidth - 8);
  tip.style.left = `${scrollX + Math.max(8, left)}px`;
  tip.style.top = `${scrollY + (fitsBelow ? y + 12 : y - tip.offsetHeight - 28)}px`;
}

function hideTip() {
  tip.hidden = true;
}

const knownFields = (fields) => Object.entries(fields).filter(([, value]) => value !== "" && value !== "null" && value !== null);

function showChartTip(handler, event, item, fields) {
  if (!fields) return hideTip();
  const lines = knownFields(fields).flatMap(([title, value]) => [element("dt", {}, title), element("dd", {}, value)]);
  showTip(element("dl", {}, ...lines), event.clientX + 12, event.clientY);
}

function explainTerm(event) {
  const term = event.target.closest("[data-term]");
  if (!term) return;
  if (event.type === "click" && term.matches("a")) event.preventDefault();
  const box = term.getBoundingClientRect();
  showTip(one(`#term-${term.dataset.term}`).textContent, box.left, box.bottom - 6);
}

// Not mouseover, which also fires when the keyboard scrolls another term under a resting pointer.
for (const type of ["mousemove", "focusin", "click"]) document.addEventListener(type, explainTerm);
for (const type of ["mouseout", "focusout"]) {
  document.addEventListener(type, (event) => event.target.closest("[data-term]") && hideTip());
}
document.addEventListener("keydown", (event) => event.key === "Escape" && hideTip());
