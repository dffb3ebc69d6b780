import type { z } from 'zod';

/**
 * Validates keys from the config. The Error has one line a mistake, each with the key's path and the cure. It
 * never quotes a value, which may be a secret.
 *
 * Flags and environment variables give only text, so text may stand where a number or a boolean is wanted.
 */
export function parseOptions<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, { error: describeIssue, reportInput: true });
  if (result.success) return result.data;
  for (const issue of result.error.issues) {
    const value = convertedInput(issue);
    if (value !== undefined) return parseOptions(schema, withValue(input, issue.path, value));
  }
  const lines = result.error.issues.map(({ path, message }) =>
    path.length > 0 ? `${path.map(String).map(shownKey).join('.')}: ${message}` : message,
  );
  throw new Error(lines.join('\n'));
}

function convertedInput(issue: z.core.$ZodIssue): number | boolean | undefined {
  if (issue.code !== 'invalid_type' || typeof issue.input !== 'string') return undefined;
  if (issue.expected === 'boolean' && /^(?:true|false)$/i.test(issue.input)) return /^t/i.test(issue.input);
  return issue.expected === 'number' && /^-?\d+(?:\.\d+)?$/.test(issue.input) ? Number(issue.input) : undefined;
}

function withValue(node: unknown, [key, ...rest]: readonly PropertyKey[], value: unknown): unknown {
  if (key === undefined) return value;
  const child = withValue((node as Record<PropertyKey, unknown>)[key], rest, value);
  return Object.assign(Array.isArray(node) ? [] : {}, node, { [key]: child });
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
      return `unknown key ${issue.keys.map((key) => `"${shownKey(key)}"`).join(', ')}; the keys here are ${known.join(', ')}`;
    }
    case 'invalid_type':
      if (issue.input === undefined) return 'is missing; add it';
      if (issue.input === null) return 'has no value; give it one, or remove the key';
      return `must be ${KINDS[issue.expected] ?? issue.expected}`;
    case 'invalid_key':
      return issue.issues[0]?.message;
    case 'invalid_value':
      return `must be one of ${issue.values.map((value) => JSON.stringify(value)).join(', ')}`;
    case 'too_small':
      return issue.origin === 'number'
        ? `must be ${issue.inclusive ? 'at least' : 'over'} ${issue.minimum}`
        : 'must not be empty';
    case 'too_big':
      return `must be at most ${issue.maximum}`;
    default:
      return undefined;
  }
}

/** A key may hold a secret: YAML reads `{password:secret}`, with no space, as one, and so it does a misplaced URL. */
export function shownKey(key: string): string {
  return key.replace(/([:=]).+/s, '$1…');
}
