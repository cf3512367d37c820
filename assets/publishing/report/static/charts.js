// Drawing charts from their Vega-Lite specs, at the width that they have, and with the rows of the view that is picked.

const NARROW = 460;
let drawing = Promise.resolve(); // one chart at a time, so that the page answers in between

class Figure {
  constructor(block) {
    this.block = block;
    this.plot = one(".plot", block);
    this.picker = one("select", block);
    this.figures = one(".figures", block);
    if (this.picker) this.picker.onchange = () => this.show(this.offered[this.picker.selectedIndex]);
    this.plot.onclick = (event) => showChartTip(null, event, null, event.target.__data__?.tooltip); // a tap is no hover
    this.figures.ontoggle = () => this.listFigures();
    one(".download", block).onclick = () => downloadShown(block.dataset.chart, one("table", this.figures));
  }

  async filter(filter) {
    const { views } = await unpacked(`chart-${this.block.dataset.chart}`);
    const scope = scopeFor(this.block, filter);
    if (scope === this.scope) return this.refit();
    this.scope = scope;
    if (!views.length) return this.show({});
    this.offered = views.filter((view) => view.scopes.includes(scope));
    this.picker.replaceChildren(...this.offered.map((view) => new Option(view.subject)));
    this.picker.hidden = this.offered.length < 2;
    if (this.offered.length === 1 && scope) one(".tag", this.block).textContent ||= this.offered[0].subject;
    return this.show(this.offered[0], "There is nothing to draw for this unit or group.");
  }

  // A view without columns is the spec's own rows.
  async show(view, otherwise) {
    Object.assign(this, { view, otherwise });
    this.spec ??= (await unpacked(`chart-${this.block.dataset.chart}`)).spec;
    this.redraw();
  }

  refit() {
    if (this.spec && this.plot.clientWidth && this.width !== this.plot.clientWidth) this.redraw();
  }

  redraw() {
    if (this.isWaiting) return;
    this.isWaiting = true;
    this.block.dataset.state = "waiting";
    drawing = drawing.then(async () => {
      await new Promise((resume) => setTimeout(resume));
      this.isWaiting = false;
      await this.draw().catch((error) => {
        this.plot.replaceChildren(element("p", { className: "note" }, "This chart could not be drawn."));
        console.error(error);
      });
    });
  }

  async draw() {
    this.width = this.plot.clientWidth;
    this.running?.finalize();
    this.running = null;
    if (this.view && this.width) {
      const runtime = vega.parse(vegaLite.compile(this.fitted(), { logger: vega.logger(vega.Error) }).spec);
      const options = { renderer: "svg", container: this.plot, hover: true, tooltip: showChartTip };
      this.running = await new vega.View(runtime, { ...options, logLevel: vega.Error }).runAsync();
    } else {
      this.plot.replaceChildren(element("p", { className: "note" }, this.otherwise ?? ""));
    }
    this.figures.hidden = !this.running;
    this.listFigures();
    if (!this.isWaiting) this.block.dataset.state = this.view ? "drawn" : "empty";
  }

  // What the marks' tooltips say, as a table, for those who have no pointer.
  listFigures() {
    if (!this.figures.open || !this.running) return;
    const marks = all(".role-mark > *", this.plot).map((mark) => mark.__data__?.tooltip).filter(Boolean);
    const rows = [...new Map(marks.map((fields) => [JSON.stringify(fields), new Map(knownFields(fields))])).values()];
    const labels = [...new Set(rows.flatMap((row) => [...row.keys()]))];
    const isNumber = (label) => rows.every((row) => !row.has(label) || row.get(label) === UNKNOWN || NUMBER.test(row.get(label)));
    const looks = labels.map((label) => ({ className: isNumber(label) ? "n" : "" }));
    const line = (tag, texts) => element("tr", {}, ...texts.map((text, column) => element(tag, looks[column], text)));
    const body = element("tbody", {}, ...rows.map((row) => line("td", labels.map((label) => row.get(label) ?? UNKNOWN))));
    one(".scroll", this.figures).replaceChildren(element("table", {}, element("thead", {}, line("th", labels)), body));
  }

  // The spec without its title, which the page has as a heading.
  fitted() {
    const { title, ...spec } = structuredClone(this.spec);
    if (this.view.columns) spec.datasets = { rows: rowsOf(this.view.columns) };
    spec.config.font = getComputedStyle(document.body).fontFamily;
    const width = Math.max(this.width, spec.usermeta?.least_width ?? 0);
    spec.config.legend.columns = width < NARROW ? 2 : Math.floor(width / 140);
    if (width < NARROW) spec.config.axis.labelLimit = spec.config.legend.labelLimit = width * 0.33;
    return { ...spec, width, padding: 4, autosize: { type: "fit-x", contains: "padding" } };
  }
}

function rowsOf(columns) {
  const entries = Object.entries(columns);
  return entries[0][1].map((_, row) => Object.fromEntries(entries.map(([name, values]) => [name, values[row]])));
}

function refitOnResize(figures) {
  let timer;
  const refit = () => figures.forEach((figure) => figure.refit());
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(refit, 150);
  });
}
