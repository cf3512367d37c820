// Drawing charts from their Vega-Lite specs, at the width that they have, and with the rows of the view that is picked.

const NARROW = 460;
let drawing = Promise.resolve(); // one chart at a time, so that the page answers in between

class Figure {
  constructor(block) {
    this.block = block;
    this.plot = one(".plot", block);
    this.picker = one("select", block);
    this.spec = data.specs[block.dataset.chart];
    this.views = data.views[block.dataset.chart];
    if (this.picker) this.picker.onchange = () => this.show(this.offered[this.picker.selectedIndex]);
  }

  filter(scope) {
    const shown = scopeFor(this.block, scope);
    if (!this.views) return this.view || this.show(this.spec);
    this.offered = this.views.filter((view) => view.scopes.includes(shown.number));
    this.picker.replaceChildren(...this.offered.map((view) => new Option(view.subject)));
    this.picker.hidden = this.offered.length < 2;
    const tag = one(".tag", this.block);
    if (this.offered.length === 1 && scope !== FLEET) tag.textContent ||= this.offered[0].subject;
    this.show(this.offered[0], `The report has nothing to draw here for this ${scope.kind}.`);
  }

  show(view, otherwise) {
    Object.assign(this, { view, otherwise });
    this.redraw();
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
    if (this.view) {
      const runtime = vega.parse(vegaLite.compile(this.fitted(), { logger: vega.logger(vega.Error) }).spec);
      const options = { renderer: "svg", container: this.plot, hover: true, tooltip: showChartTip };
      this.running = await new vega.View(runtime, { ...options, logLevel: vega.Error }).runAsync();
    } else {
      this.plot.replaceChildren(element("p", { className: "note" }, this.otherwise));
    }
    if (!this.isWaiting) this.block.dataset.state = this.view ? "drawn" : "empty";
  }

  // The spec without its title, which the page has as a heading.
  fitted() {
    const { title, ...spec } = structuredClone(this.spec);
    if (this.views) spec.datasets = { rows: rowsOf(this.view.columns) };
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
  const refit = () => figures.filter((f) => f.plot.clientWidth && f.width !== f.plot.clientWidth).forEach((f) => f.redraw());
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(refit, 150);
  });
}
