import { Duplex } from 'node:stream';

/** What node-postgres needs to reach a server in the same process. Give it to `new pg.Pool()` or `new pg.Client()`. */
export interface ClientConfig {
  readonly user: string;
  readonly database: string;
  readonly ssl: false;
  readonly stream: () => Duplex;
}

/** `accept` is given the server's end of each connection, and throws if it takes no more. */
export function clientConfig(accept: (stream: Duplex) => void): ClientConfig {
  return { user: 'pgspan', database: 'pgspan', ssl: false, stream: () => new ClientSocket(accept) };
}

/** One end of a connection in memory. Like a socket, it delivers in a later turn and makes a fast writer wait. */
class PipeEnd extends Duplex {
  readonly peer: PipeEnd;
  /** Completes the peer's write that filled this end's buffer. */
  #release: (() => void) | undefined;

  constructor(peer?: PipeEnd) {
    super({ allowHalfOpen: false });
    this.peer = peer ?? new PipeEnd(this);
  }

  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    // A copy, because the client's parser writes over the buffers that it is given.
    const bytes = Buffer.concat(chunks.map(({ chunk }) => chunk));
    setImmediate(() => {
      // A peer that has said goodbye hears no more: a pool that has just ended would throw the server's last error.
      const isHeard = !this.destroyed && this.peer.writable;
      if (!isHeard || this.peer.push(bytes) || this.peer.destroyed) done();
      else this.peer.#release = done;
    });
  }

  override _read(): void {
    const release = this.#release;
    this.#release = undefined;
    release?.();
  }

  override _final(done: () => void): void {
    this.peer.push(null);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.peer.push(null);
    this._read();
    done(error);
  }
}

/** Adds the methods of `net.Socket` that node-postgres calls. */
class ClientSocket extends PipeEnd {
  constructor(private readonly accept: (stream: Duplex) => void) {
    super();
  }

  connect(): this {
    setImmediate(() => {
      try {
        this.accept(this.peer);
        this.emit('connect');
      } catch (error) {
        this.destroy(error as Error);
      }
    });
    return this;
  }

  readonly setNoDelay = (): this => this;
  readonly setKeepAlive = (): this => this;
  readonly ref = (): this => this;
  readonly unref = (): this => this;
}
