const MAX_NAME_BYTES = 63;

/** The name that PostgreSQL gives a key or a sequence, such as `orders_id_seq`. It shortens the longer part first. */
export function defaultName(table: string, column: string | undefined, label: string): string {
  const room = MAX_NAME_BYTES - label.length - (column === undefined ? 1 : 2);
  let [first, second] = [Buffer.byteLength(table), Buffer.byteLength(column ?? '')];
  while (first + second > room) {
    if (first > second) first--;
    else second--;
  }
  return [clipped(table, first), ...(column === undefined ? [] : [clipped(column, second)]), label].join('_');
}

function clipped(text: string, bytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read);
}
