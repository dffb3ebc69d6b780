import type { Json, JsonObject } from '../kit/json/parse.js';

/** What a search is sent to, and what comes back. */

export interface Cause {
  readonly type?: string;
  readonly reason?: string;
  readonly caused_by?: Cause;
  readonly root_cause?: readonly Cause[];
  readonly failed_shards?: readonly { readonly reason?: Cause }[];
}

export interface Hit {
  readonly _index: string;
  readonly _id: string;
  readonly _routing?: string;
  readonly _seq_no?: Json;
  readonly _primary_term?: Json;
  readonly _score?: Json;
  readonly _source?: JsonObject;
  readonly fields?: Readonly<Record<string, readonly Json[]>>;
  readonly matched_queries?: readonly string[];
  readonly sort?: readonly Json[];
  /** pgspan's own mark on a hit that stands for one object of a document. */
  readonly position?: number;
}

export interface Outcome {
  readonly timed_out?: boolean;
  readonly _clusters?: { readonly total: number; readonly successful: number };
  readonly _shards?: {
    readonly total: number;
    readonly successful: number;
    readonly failed: number;
    readonly failures?: readonly { readonly reason?: Cause }[];
  };
}

export interface SearchReply extends Outcome {
  readonly hits: { readonly total?: { readonly value: number }; readonly hits: readonly Hit[] };
  readonly aggregations?: JsonObject;
  readonly pit_id?: string;
}

/** Without the parameter, a search that fails on some shards answers for the others. */
export const SEARCH = '_search?allow_partial_search_results=false';
