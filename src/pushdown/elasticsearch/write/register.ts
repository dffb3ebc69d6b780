import { randomUUID } from 'node:crypto';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { hasAnnotations } from '../discover/annotations.js';
import { isInLatestFormat } from '../discover/declaration.js';
import type { Property } from '../discover/mapping.js';
import { OwnIndex, RECORDS } from './own-indices.js';

interface Listed {
  readonly index: string;
  /** New each time that the index is listed. */
  readonly token: string;
}

interface Listing {
  readonly tables: readonly Listed[];
}

const ID = 'tables';

export function belongsInRegister(mapping: Property): boolean {
  return isInLatestFormat(mapping) || hasAnnotations(mapping);
}

/**
 * The indices whose mappings may matter to a statement that does not name them, as a foreign key does to its parent.
 * In a large cluster discovery fetches few mappings, and must not miss these. It does no harm to list one that is gone.
 */
export class Register {
  readonly #index: OwnIndex;

  constructor(cluster: Cluster) {
    this.#index = new OwnIndex(cluster, RECORDS);
  }

  async indices(context: RequestContext): Promise<Set<string>> {
    return new Set((await this.#listed(context)).map(({ index }) => index));
  }

  /** Comes before the declaration is written. */
  add(index: string, context: RequestContext): Promise<void> {
    const listed = { index, token: randomUUID() };
    return this.#update((all) => [...all.filter((other) => other.index !== index), listed], context);
  }

  /** Unlists the index after `drop`, unless someone has listed it anew meanwhile. */
  async removeAfter(index: string, drop: () => Promise<void>, context: RequestContext): Promise<void> {
    const listed = (await this.#listed(context).catch(() => [])).find((each) => each.index === index);
    await drop();
    if (listed)
      await this.#update((all) => all.filter(({ token }) => token !== listed.token), context).catch(() => undefined);
  }

  async #listed(context: RequestContext): Promise<readonly Listed[]> {
    return (await this.#index.getIfAllowed<Listing>(ID, context))?._source.tables ?? [];
  }

  async #update(change: (all: readonly Listed[]) => Listed[], context: RequestContext): Promise<void> {
    for (;;) {
      const old = await this.#index.get<Listing>(ID, context);
      if (await this.#index.swap(ID, old, { tables: change(old?._source.tables ?? []) }, context)) return;
    }
  }
}
