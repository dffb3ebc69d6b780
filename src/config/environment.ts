import { shownKey } from '../pushdown/options.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** `$${` is a literal `${`. What is left of a `${` that no name and `}` follow is a mistake. */
const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-([^}]*))?\})?/g;

/**
 * Replaces `${NAME}` and `${NAME:-default}` in every string of parsed YAML. Doing so after parsing means that no
 * character in a variable can change the structure, and that a reference in a comment is ignored.
 */
export function expandReferences(document: unknown, environment: Environment): unknown {
  const mistakes: string[] = [];

  const expandText = (text: string, path: readonly string[]): string =>
    text.replace(REFERENCE, (reference, name: string | undefined, fallback: string | undefined) => {
      if (reference === '$${') return '${';
      const value = name && Object.hasOwn(environment, name) ? environment[name] : undefined;
      if (fallback !== undefined) return value || fallback;
      if (value !== undefined) return value;
      const mistake = name
        ? `the environment variable ${name} is not set; set it, or write \${${name}:-default}`
        : `a reference is \${NAME} or \${NAME:-default}; write $\${ for the characters \${`;
      mistakes.push(`${path.join('.')}: ${mistake}`);
      return '';
    });

  const expand = (node: unknown, path: readonly string[]): unknown => {
    if (typeof node === 'string') return expandText(node, path);
    if (Array.isArray(node)) return node.map((item, index) => expand(item, [...path, String(index)]));
    if (typeof node !== 'object' || node === null) return node;
    return Object.fromEntries(
      Object.entries(node).map(([key, value]) => [key, expand(value, [...path, shownKey(key)])]),
    );
  };

  const expanded = expand(document, []);
  if (mistakes.length > 0) throw new Error(mistakes.join('\n'));
  return expanded;
}
