const UNQUOTED = /^(int|float|numeric|bool|jsonb)/;

/** A value as JSON text. Numbers keep every digit. */
export function jsonValue(type, value) {
  if (value === null) return 'null';
  if (Array.isArray(value)) return `[${value.map((element) => jsonValue(type, element))}]`;
  return UNQUOTED.test(type) ? value : JSON.stringify(value);
}

/** An object from pairs of a key and JSON text. */
export function jsonObject(members) {
  return `{${members.map(([key, json]) => `${JSON.stringify(key)}:${json}`)}}`;
}
