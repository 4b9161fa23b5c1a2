import { AsyncLocalStorage } from "node:async_hooks";
import { ChildProcess } from "node:child_process";
import { randomUUID } from "node:crypto";
import { subscribe } from "node:diagnostics_channel";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { LOOPBACK } from "../system/loopback.ts";
import { startOrUndo } from "../system/start-up.ts";
import { tether } from "../system/tether.ts";
import type { Manifest } from "./bundle.ts";
import { applyMigrations, connectToDatabase, DATABASE_DOOR, describeDatabaseDoor, type RunBatch } from "./database.ts";

export const STATE_FOLDER = "state";

export interface WorkerdOptions {
  readonly manifest: Manifest;
  readonly vars: Record<string, string>;
  readonly directory: string;
  readonly port: number;
  readonly inspect?: boolean;
  readonly onLog: (line: string, level: string) => void;
}

/** One run of the runtime, from its start to its death. */
export interface Workerd {
  readonly port: number;
  readonly pid: number;
  readonly miniflare: Miniflare;
  readonly runBatch: RunBatch;
  kill(): Promise<void>;
}

// Miniflare does not tell which process it started. Node announces each child, and the async context says whose it is.
const spawnListener = new AsyncLocalStorage<(child: ChildProcess) => void>();
subscribe("child_process", (message) => {
  const listener = spawnListener.getStore();
  const child = message instanceof Object && "process" in message ? message.process : undefined;
  if (!listener || !(child instanceof ChildProcess)) return;
  child.once("spawn", () => child.spawnargs.includes("serve") && listener(child));
});

export function startWorkerd({ manifest, vars, directory, port, inspect, onLog }: WorkerdOptions): Promise<Workerd> {
  const token = randomUUID();
  const options = convertV4MiniflareOptions({
    host: LOOPBACK,
    port,
    ...(inspect && { inspectorHost: LOOPBACK, inspectorPort: 0 }),
    cf: false,
    telemetry: { enabled: false },
    logRequests: false,
    unsafeTriggerHandlers: true,
    unsafeInspectDurableObjects: true,
    resourcePersistencePath: join(directory, STATE_FOLDER),
    resourceTmpPath: join(directory, "tmp"),
    handleStructuredLogs: ({ message, level }) => onLog(message, level),
    workers: [
      { ...manifest.worker, bindings: { ...manifest.worker.bindings, ...vars }, unsafeInspectorProxy: inspect },
      describeDatabaseDoor(manifest.worker, token),
    ],
  });

  return startOrUndo(async (stack) => {
    let child: ChildProcess | undefined;
    const adopt = (spawned: ChildProcess) => {
      child = spawned;
      tether(spawned);
    };
    const miniflare = spawnListener.run(adopt, () => new Miniflare(options));
    stack.defer(async () => {
      child?.kill("SIGKILL");
      // In the same tick, or Miniflare would take the death for a crash and start another.
      await miniflare.dispose();
    });
    const url = await miniflare.ready;
    if (child?.pid === undefined) throw new Error("Miniflare started no workerd process");
    const runBatch = connectToDatabase(await miniflare.unsafeGetDirectURL(DATABASE_DOOR), token);
    await applyMigrations(runBatch, manifest.migrations);
    return { port: Number(url.port), pid: child.pid, miniflare, runBatch, kill: () => stack.disposeAsync() };
  });
}
