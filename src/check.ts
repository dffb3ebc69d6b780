import type { Table } from './catalog/table.js';
import { adviceOn } from './config/advice.js';
import { type ServerOptions, setUp } from './config/setup.js';
import { present, SqlError } from './errors.js';
import { Executor } from './exec/executor.js';
import { startPglite } from './pglite/engine.js';
import { parse } from './planner/parse.js';
import { quoteIdentifier } from './planner/sql/quote.js';
import type { FileColumn, FileTable } from './pushdown/files/table.js';
import type { MissingPrivilege, Source } from './pushdown/source.js';
import { type SourceStatus, sourceStatuses } from './server.js';

export interface Findings {
  readonly sources: readonly SourceStatus[];
  /** The sources that do not answer or lack an essential privilege, and the views that are not valid. */
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
}

/** Does what a start does but listen, waits for every source, and validates every view. Throws on a mistake. */
export async function checkConfig(options: ServerOptions): Promise<Findings> {
  const setup = setUp(options);
  const executor = await Executor.start(setup.executor, startPglite);
  try {
    const { catalog } = executor;
    const late = catalog.sourceNames.filter((name) => catalog.failure(name));
    await Promise.all(late.map((name) => catalog.refresh(name)));
    const problems = catalog.sourceNames.flatMap((name) => catalog.failure(name)?.message ?? []);
    const privileges = (await Promise.all([...executor.sources].map((entry) => checkPrivileges(...entry)))).flat();
    problems.push(...privileges.flatMap(({ message, isEssential }) => (isEssential ? message : [])));
    for (const { schema, name } of setup.executor.views ?? []) {
      await validateView(executor, schema, name).catch((error) => {
        const { message } = SqlError.from(error);
        problems.push(message.startsWith('view "') ? message : `view "${name}": ${message}`);
      });
    }
    const tables = [...catalog.snapshot.schemas.values()].flatMap((schema) => [...schema.tables.values()]);
    return {
      sources: sourceStatuses(executor),
      problems,
      warnings: [
        ...privileges.flatMap(({ message, isEssential }) => (isEssential ? [] : message)),
        ...tables.flatMap(findingsOn),
        ...adviceOn(setup, catalog.snapshot),
      ],
    };
  } finally {
    await executor.close();
  }
}

const MAX_NAMED = 5;

/** One finding for each privilege that the source lacks. */
async function checkPrivileges(name: string, source: Source): Promise<{ message: string; isEssential: boolean }[]> {
  const groups = new Map<string, MissingPrivilege[]>();
  try {
    for (const missing of (await source.missingPrivileges?.(new AbortController().signal)) ?? []) {
      const key = `${missing.privilege} ${missing.neededFor}`;
      groups.set(key, [...(groups.get(key) ?? []), missing]);
    }
  } catch (error) {
    const message = `source "${name}": its privileges could not be checked: ${SqlError.from(error).message}`;
    return [{ message, isEssential: false }];
  }
  return Array.from(groups.values(), (group) => {
    const { privilege, neededFor } = present(group[0]);
    const named = group.slice(0, MAX_NAMED).map(({ on }) => on);
    const on = named.join(', ') + (group.length > MAX_NAMED ? ` and ${group.length - MAX_NAMED} more` : '');
    return {
      message: `source "${name}" lacks the privilege ${privilege} on ${on}, which is needed for ${neededFor}`,
      isEssential: group.some(({ isEssential }) => isEssential),
    };
  });
}

/** Why the table cannot be read. Or else what was guessed about it, and why a column is unreadable or has an odd type. */
function findingsOn({ schema, name, native }: Table): string[] {
  const { failure, remarks = [], warnings = [] }: Partial<Pick<FileTable, 'failure' | 'remarks' | 'warnings'>> = native;
  const findings = failure
    ? [withHint(failure)]
    : [...[...remarks, ...warnings].map(withHint), ...native.columns.flatMap(findingOnColumn)];
  return findings.map((finding) => `${schema}.${name}: ${finding}`);
}

function findingOnColumn({ failure, note }: Partial<FileColumn>): string | [] {
  if (failure) return withHint(failure);
  return note ? [note.detail, note.hint].filter(Boolean).join(' ') : [];
}

function withHint({ message, fields: { hint } }: SqlError): string {
  return hint ? `${message}. ${hint}` : message;
}

async function validateView(executor: Executor, schema: string, name: string): Promise<void> {
  const [statement] = await parse(`TABLE ${quoteIdentifier(schema)}.${quoteIdentifier(name)}`);
  const { signal } = new AbortController();
  await executor.prepare(present(statement), [], {
    user: 'pgspan',
    settings: new Map(),
    transactionStart: Date.now(),
    signal,
  });
}
