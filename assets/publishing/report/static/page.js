// Starting the page: the age of its figures, the filter, and the parts that follow the filter.

// Measured when the page is opened, so that a report mailed or left behind by a failed night shows its age.
function warnOfAge() {
  for (const warning of all("[data-since]")) {
    const days = Math.floor((Date.now() - Date.parse(warning.dataset.since)) / 864e5);
    const age = days < 90 ? `${days} days` : days < 730 ? `${Math.floor(days / 30.44)} months` : `${Math.floor(days / 365.25)} years`;
    one(".age", warning).textContent = `, ${age} ago`;
    warning.hidden = days <= Number(warning.dataset.staleAfter);
  }
}

function startFilter(followers) {
  const pickers = all(".controls select");
  const answers = one("#answers");
  const ofFleet = [...answers.childNodes];

  function pick(picker) {
    const number = Number(picker?.value ?? 0);
    const scope = number ? { number, kind: picker.dataset.kind, name: picker.selectedOptions[0].text } : FLEET;
    for (const other of pickers) {
      if (other !== picker) other.selectedIndex = 0;
      other.classList.toggle("active", other.selectedIndex > 0);
    }
    answers.replaceChildren(...(number ? [one(`#answers-${number}`).content.cloneNode(true)] : ofFleet));
    one(".showing").hidden = !number;
    one(".showing span").replaceChildren(`Showing the ${scope.kind} `, element("b", {}, element("bdi", {}, scope.name)));
    for (const follower of followers) follower.filter(scope);
  }

  for (const picker of pickers) picker.onchange = () => pick(picker);
  one(".showing button").onclick = () => (pick(null), pickers[0].focus());
  pick(null);
}

const listings = all(".listing").map((block) => new Listing(block));
const figures = all("figure").map((block) => new Figure(block));
const ofMachine = figures.filter((figure) => figure.block.closest("#machine"));
const machines = listings.find((listing) => listing.block.id === "machines");
const panels = machines ? [new MachinePanel(machines, ofMachine)] : [];

warnOfAge();
startFilter([...listings, ...figures.filter((figure) => !ofMachine.includes(figure)), ...panels]);
refitOnResize(figures);
