/** The text with this probability, and else none. */
export const maybe = (random, probability, text) => (random.chance(probability) ? text : '');

/** The parts that are there, with spaces between. */
export const words = (...parts) => parts.filter(Boolean).join(' ');

/** From one to `most` different items. */
export function some(random, items, most) {
  return [...new Set(random.several(1, most, () => random.pick(items)))];
}

/** One of a list of `[weight, item]`. */
export function weighted(random, entries) {
  let left = random.next() * entries.reduce((sum, [weight]) => sum + weight, 0);
  for (const [weight, item] of entries) {
    left -= weight;
    if (left < 0) return item;
  }
}

/** One of the names that none of the objects has, but now and then any of them. Undefined if all are taken. */
export function freeName(random, names, objects) {
  const taken = objects.map(({ name }) => name.split('.').at(-1).replaceAll('"', ''));
  return random.pick(random.chance(0.05) ? names : names.filter((name) => !taken.includes(name)));
}

/** The name, at times in a schema that the script has made. */
export function placed({ random, model }, name) {
  return model.schemas.length > 0 && random.chance(0.3) ? `${random.pick(model.schemas)}.${name}` : name;
}
