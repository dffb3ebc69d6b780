/** What the engine's own catalog says, read once at start. It saves the planner from listing PostgreSQL's functions. */
export interface Builtins {
  readonly functions: ReadonlyMap<string, FunctionFacts>;
  /** The relations of `pg_catalog` by name, and those of `information_schema` by qualified name. */
  readonly relations: ReadonlySet<string>;
  /** Quoted and qualified, by OID. */
  readonly typeNames: ReadonlyMap<number, string>;
  /** By lower-case name. */
  readonly settings: ReadonlyMap<string, Setting>;
}

/** What holds for any of the functions of one name. */
export interface FunctionFacts {
  readonly aggregate: boolean;
  readonly returnsSet: boolean;
  readonly volatile: boolean;
  readonly immutable?: boolean;
  /** The OUT parameters, where all overloads agree; none for a scalar; undefined when it depends on the call. */
  readonly outputs: readonly string[] | undefined;
}

export interface Setting {
  readonly name: string;
  /** The default, as SHOW prints it. */
  readonly value: string;
  /** Whether PostgreSQL lets any user change it. */
  readonly settable: boolean;
}
