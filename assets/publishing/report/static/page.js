// Starting the report: the age of its figures, its pages, and the parts that follow the address.

// Measured when the page is opened, so that a report mailed or left behind by a failed night shows its age.
function warnOfAge() {
  for (const warning of all("[data-since]")) {
    const days = Math.floor((Date.now() - Date.parse(warning.dataset.since)) / 864e5);
    const age = days < 90 ? `${days} days` : days < 730 ? `${Math.floor(days / 30.44)} months` : `${Math.floor(days / 365.25)} years`;
    one(".age", warning).textContent = `, ${age} ago`;
    warning.hidden = days <= Number(warning.dataset.staleAfter);
  }
}

const listings = all(".listing").map((block) => new Listing(block));
const figures = all("figure").map((block) => new Figure(block));
const ofMachine = figures.filter((figure) => figure.block.closest("#page-machine"));
const parts = [
  ...listings,
  ...figures.filter((figure) => !ofMachine.includes(figure)),
  ...all(".cards").map((block) => new Cards(block)),
  ...all(".unfiltered").map((block) => ({ block, filter: (filter) => followed(block, filter) })),
  ...all("#machine-card").map((block) => new MachinePanel(block, ofMachine)),
];
const pickers = all(".controls select");
const fleetTitle = document.title;
let shownView;

// An old link may name a unit or group that the fleet no longer has. The page says so, and leaves it out.
function showFilter(view) {
  const isKnown = { unit: UNITS.has(view.unit), group: data.groups.includes(view.group) };
  const kinds = ["unit", "group"].filter((kind) => view[kind]);
  const words = kinds.flatMap((kind, number) => {
    const name = element("b", {}, element("bdi", {}, view[kind]));
    if (!isKnown[kind]) return [`This report has no ${kind} `, name, ", so it shows all. "];
    return [number && isKnown.unit ? `Within it, the ${kind} ` : `Showing the ${kind} `, name, ". "];
  });
  one(".showing span").replaceChildren(...words);
  one(".showing").hidden = !kinds.length || view.page === "machine";
  const filter = { ...view, unit: isKnown.unit ? view.unit : undefined, group: isKnown.group ? view.group : undefined };
  for (const picker of pickers) {
    picker.value = filter[picker.dataset.kind] ?? "";
    picker.classList.toggle("active", picker.selectedIndex > 0);
  }
  return filter;
}

async function show(view, top) {
  const [before, page] = [shownView, one(`#page-${view.page}`)];
  shownView = view;
  document.body.dataset.state = "waiting";
  for (const other of all(".page")) other.hidden = other !== page;
  for (const warning of all(".of-summary")) warning.hidden = view.page !== "summary";
  for (const link of all("nav a")) {
    link.dataset.target ??= link.hash;
    link.href = addressOf(viewOf(link.dataset.target, view));
    link.ariaCurrent = link.dataset.target === `#page-${page.dataset.tab}` ? "page" : null;
  }
  document.title = [view.machine ?? page.dataset.title, view.unit, view.group, fleetTitle].filter(Boolean).join(" · ");
  const filter = showFilter(view);
  const target = (view.at && document.getElementById(view.at)) || page;
  const place = () => (top !== undefined ? scrollTo(0, top) : target === page ? scrollTo(0, 0) : target.scrollIntoView());
  place();
  if (before && top === undefined) Object.assign(target, { tabIndex: -1 }).focus({ preventScroll: true });
  await Promise.all(parts.filter(({ block }) => page.contains(block)).map((part) => part.filter(filter)));
  const placed = (place(), scrollY);
  await drawing;
  if (shownView !== view) return;
  if (scrollY === placed && (top || target !== page)) place(); // the charts above it have taken their room
  document.body.dataset.state = "shown";
}

warnOfAge();
const go = followAddress(show);
// A filter keeps the reader's place. From one machine it leads to the list of machines.
function filterBy(change) {
  const view = { ...currentView(), ...change, at: undefined, machine: undefined };
  return view.page === "machine" ? go({ ...view, page: "machines" }) : go(view, scrollY);
}
for (const picker of pickers) picker.onchange = () => filterBy({ [picker.dataset.kind]: picker.value });
one(".showing button").onclick = () => (filterBy({ unit: "", group: "" }), pickers[0]?.focus({ preventScroll: true }));
one(".skip").onclick = (event) => (event.preventDefault(), one("main").focus());
if (one("#search")) new Search(one("#search"), one("#found"));
printAllRows(listings);
refitOnResize(figures);
new ResizeObserver(() => {
  const bar = all(".toolbar, nav.pages").find((each) => getComputedStyle(each).position === "sticky");
  document.documentElement.style.setProperty("--toolbar", `${bar?.offsetHeight ?? 0}px`);
}).observe(document.body);
