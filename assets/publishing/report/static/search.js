// Finding a machine by a part of its name.

const MOST_FOUND = 8;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();

class Search {
  constructor(input, found) {
    Object.assign(this, { input, found });
    const box = input.parentElement;
    input.onfocus = () => unpacked("machines");
    input.oninput = () => this.list();
    found.onmousedown = (event) => event.preventDefault(); // Safari would move the focus away, and lose the click
    found.onclick = () => (found.hidden = true);
    box.addEventListener("focusout", (event) => (found.hidden ||= !box.contains(event.relatedTarget)));
    box.onkeydown = (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step) this.move(event.target, step);
      else if (event.key === "Enter" && event.target === input) this.enter();
      else return void (event.key === "Escape" && (input.focus({ preventScroll: true }), (found.hidden = true)));
      event.preventDefault();
    };
  }

  // Gives whether the first of them is the very name that was typed.
  async list() {
    const { columns, unit, equipment_group: group, left_out: leftOut } = await unpacked("machines");
    const names = columns[0].texts;
    this.keys ??= names.map(folded);
    const typed = this.input.value.trim();
    const key = folded(typed);
    const byCloseness = [[], [], [], []];
    this.keys.forEach((each, row) => {
      const at = each.indexOf(key);
      if (at >= 0) byCloseness[names[row] === typed ? 0 : each === key ? 1 : at ? 3 : 2].push(row);
    });
    const rows = byCloseness.flat();
    const links = rows.slice(0, MOST_FOUND).map((row) => machineLink(names[row], element("span", { className: "note" }, `${group[row]} · ${unit[row]}`)));
    const more = rows.length - links.length;
    const none = leftOut ? "None of the machines that this report has room for has that in its name." : "No machine has that in its name.";
    const remark = more ? `${counted(more)} more. Type on to narrow it.` : links.length ? "" : none;
    this.found.replaceChildren(...links, element("p", { className: "note", hidden: !remark }, remark));
    this.found.hidden = !typed;
    return byCloseness[0].length > 0 || byCloseness[1].length === 1;
  }

  async move(from, step) {
    if (from === this.input) await this.list();
    const stops = [this.input, ...all("a", this.found)];
    stops[stops.indexOf(from) + step]?.focus({ preventScroll: true });
  }

  // A part of a name only offers its matches, so that a slip never opens another machine.
  async enter() {
    if (await this.list()) one("a", this.found).click();
    else if (!this.found.hidden) one("a", this.found)?.focus({ preventScroll: true });
  }
}
