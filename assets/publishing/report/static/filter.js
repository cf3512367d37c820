// A filter is a unit, a group, both or neither. The run has made totals for scopes, which are numbered filters.

const keyOf = (filter) => JSON.stringify([filter.unit ?? null, filter.group ?? null]);
const SCOPES = new Map(data.scopes.map(([unit, group], number) => [keyOf({ unit, group }), number]));
const UNITS = new Map(data.units.map(([name, start, end]) => [name, { start, end }]));
const NO_MACHINES = -1;

function sayWhatIsUnfollowed(block, filter, used) {
  const kinds = ["unit", "group"].filter((kind) => filter[kind] && !used[kind]);
  one(".tag", block).textContent = kinds.length ? `Not filtered by ${kinds.join(" or ")}` : "";
}

// As much of the filter as a block can follow. The block says what it does not.
function followed(block, filter) {
  const used = Object.fromEntries(block.dataset.follows.split(" ").filter(Boolean).map((kind) => [kind, filter[kind]]));
  sayWhatIsUnfollowed(block, filter, used);
  return used;
}

// The number of the nearest scope that the run has totals for.
function scopeFor(block, filter) {
  const wanted = followed(block, filter);
  if (wanted.unit && wanted.group && data.has_pairs) return SCOPES.get(keyOf(wanted)) ?? NO_MACHINES;
  const used = [wanted, { unit: wanted.unit }, { group: wanted.group }, {}].find((each) => SCOPES.has(keyOf(each)));
  sayWhatIsUnfollowed(block, filter, used);
  return SCOPES.get(keyOf(used));
}

// A test of a row's unit and group. A unit includes those below it.
function rowTest({ unit, group }) {
  const span = UNITS.get(unit);
  const isWithin = (name) => UNITS.get(name)?.start >= span.start && UNITS.get(name).start < span.end;
  return (itsUnit, itsGroup) => (!group || itsGroup === group) && (!span || isWithin(itsUnit));
}

// Cards that the run has written for each scope.
class Cards {
  constructor(block) {
    this.block = block;
    this.scope = 0;
  }

  async filter(filter) {
    const scope = scopeFor(this.block, filter);
    if (scope === this.scope) return;
    this.scope = scope;
    const written = await unpacked(this.block.id);
    one(".answers", this.block).innerHTML = written[this.scope] ?? '<p class="card">This unit has no machine of this group.</p>';
  }
}
