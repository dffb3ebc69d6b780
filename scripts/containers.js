// Runs the stores of the demo and the tests in Docker. It is for a checkout: the package has no testcontainers.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const START_TIMEOUT_MS = 300_000;

/** Whether testcontainers, a development dependency, is installed and reaches an engine on this machine. */
export async function isAvailable() {
  const sockets = [
    '/var/run/docker.sock',
    join(homedir(), '.docker/run/docker.sock'),
    join(process.env.XDG_RUNTIME_DIR ?? '/run', 'docker.sock'),
  ];
  const host = process.env.DOCKER_HOST;
  // A remote engine's loopback is not ours.
  const local = host ? /^(unix|npipe):/.test(host) : sockets.some((socket) => existsSync(socket));
  if (!local) return false;
  try {
    await (await import('testcontainers')).getContainerRuntimeClient();
    return true;
  } catch {
    return false;
  }
}

/** testcontainers' reaper removes the container if this process dies. */
export async function start(launch, options) {
  const { GenericContainer, Wait } = await import('testcontainers');
  const { image, port, configDirectory, env, args, ready } = launch;

  /** testcontainers publishes on every interface, and these stores have no password. */
  class LoopbackContainer extends GenericContainer {
    async beforeContainerCreated() {
      this.hostConfig.PortBindings = {
        [`${port}/tcp`]: [{ HostIp: '127.0.0.1', HostPort: String(options.port ?? 0) }],
      };
    }
  }

  const files = Object.entries(options.files ?? {});
  const container = new LoopbackContainer(image)
    .withExposedPorts(port)
    .withEnvironment(env)
    .withCopyContentToContainer(files.map(([name, content]) => ({ content, target: `${configDirectory}/${name}` })))
    .withWaitStrategy(Wait.forAll([Wait.forLogMessage(ready), Wait.forListeningPorts()]))
    .withStartupTimeout(START_TIMEOUT_MS);
  if (args) container.withCommand([...args]);

  options.onProgress?.(`starting a container of ${image}`);
  const started = await container.start();
  return {
    port: started.getMappedPort(port),
    async stop() {
      await started.stop();
    },
  };
}
