export interface StoreOptions {
  /** Told what is being waited for: a download, an installation, the start. */
  readonly onProgress?: (message: string) => void;
  /** The store's own settings, by their own names. A value that names one of `files` becomes that file's path. */
  readonly settings?: Readonly<Record<string, string | number | boolean>>;
  /** Files for the store's configuration directory, such as certificates, by name. */
  readonly files?: Readonly<Record<string, string>>;
  /** A search server's heap, as `-Xmx` takes it. The default is 512m. */
  readonly heap?: string;
  /** `startup`, the default, gives up a JVM's optimising compiler to start sooner. Measure with `throughput`. */
  readonly tuning?: 'startup' | 'throughput';
  /** The default is a free one. */
  readonly port?: number;
}

/** Where one run of a store keeps its things. */
export interface Site {
  readonly directory: string;
  /** Holds the caller's files. */
  readonly configDirectory: string;
  readonly port: number;
}

export interface Command {
  readonly file: string;
  readonly args: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
}

export interface NativeLaunch {
  /** Run to its end before the server starts. */
  readonly setup?: Command;
  readonly server: Command;
}

export interface ContainerLaunch {
  readonly image: string;
  readonly port: number;
  readonly configDirectory: string;
  readonly env: Readonly<Record<string, string>>;
  readonly args?: readonly string[];
  /** Printed when the server listens on the network, and not by the one that an image starts to set itself up. */
  readonly ready: RegExp;
}

/** How to run one store: from packages, and in a container if it has an image. */
export interface Recipe {
  /** The source URL of the store at `host:port`. */
  url(address: string): string;
  /** The native server answers once its output has matched all of these. */
  readonly ready: readonly RegExp[];
  /** Ends the server at once, and leaves nothing outside its directory. */
  readonly stopSignal: 'KILL' | 'QUIT';
  /** Installs what is missing and writes the configuration. */
  native(site: Site, options: StoreOptions): Promise<NativeLaunch>;
  container?(options: StoreOptions): ContainerLaunch;
}

/** What runs stores in containers. */
export interface ContainerRuntime {
  isAvailable(): Promise<boolean>;
  start(launch: ContainerLaunch, options: StoreOptions): Promise<Listening>;
}

/** A store that listens on loopback. */
export interface Listening {
  readonly port: number;
  /** Ends the store and deletes its data. It may be called again. */
  stop(): Promise<void>;
}

/** A recipe's own settings, overridden by the caller's. */
export function settingsOf(
  defaults: NonNullable<StoreOptions['settings']>,
  { settings, files = {} }: StoreOptions,
  configDirectory: string,
): [name: string, value: string][] {
  return Object.entries({ ...defaults, ...settings }).map(([name, value]) => [
    name,
    Object.hasOwn(files, String(value)) ? `${configDirectory}/${value}` : String(value),
  ]);
}
