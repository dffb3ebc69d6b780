/** A seeded source of choices: the same seed makes the same ones. */
export function seeded(seed) {
  let counter = Math.imul(seed, 0x2c1b3c6d);

  /** In [0, 1): a counter that steps by the golden ratio, with its bits mixed. */
  function next() {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }
  /** Both ends are included. */
  const integer = (low, high) => low + Math.floor(next() * (high - low + 1));
  return {
    next,
    integer,
    chance: (probability) => next() < probability,
    pick: (items) => items[integer(0, items.length - 1)],
    /** From `low` to `high` results of `make`. */
    several: (low, high, make) => Array.from({ length: integer(low, high) }, make),
  };
}
