import type { z } from 'zod';

/**
 * Validates keys from the config. The Error has one line a mistake, each with the key's path and the cure. It
 * never quotes a value, which may be a secret.
 */
export function parseOptions<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, { error: describeIssue });
  if (result.success) return result.data;
  const lines = result.error.issues.map(({ path, message }) => (path.length ? `${path.join('.')}: ` : '') + message);
  throw new Error(lines.join('\n'));
}

const KINDS: Readonly<Record<string, string>> = {
  string: 'text; put it in quotes if it reads as something else',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list, such as [a, b]',
  object: 'a mapping of "key: value" lines',
  record: 'a mapping of "key: value" lines',
};

function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'unrecognized_keys': {
      const known = Object.keys((issue.inst as z.ZodObject).shape);
      return `unknown key ${issue.keys.map(shownKey).join(', ')}; the keys here are ${known.join(', ')}`;
    }
    case 'invalid_type':
      if (issue.input === undefined) return 'is missing; add it';
      return `must be ${KINDS[issue.expected] ?? issue.expected}`;
    case 'invalid_value':
      return `must be one of ${issue.values.map((value) => JSON.stringify(value)).join(', ')}`;
    case 'too_small':
      return issue.origin === 'number' ? `must be at least ${issue.minimum}` : 'must not be empty';
    case 'too_big':
      return `must be at most ${issue.maximum}`;
    default:
      return undefined;
  }
}

/** YAML reads `{password:secret}`, with no space, as one key. */
function shownKey(key: string): string {
  return JSON.stringify(key.replace(/([:=\s]).+/s, '$1…'));
}
