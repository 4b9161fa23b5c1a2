import type { ObjectStorage } from "../../../src/worker/core/storage.ts";
import type { Life } from "./life.ts";

/** What outlives an object's restarts. */
export class Disk {
  readonly records = new Map<string, unknown>();
  /** Sees each write, and gives what is stored. */
  intercept = (_key: string, value: unknown): unknown => value;

  /** The values of one table. */
  table<T>(name: string): T[] {
    return [...this.records].filter(([key]) => key.startsWith(`${name}:`)).map(([, value]) => value as T);
  }

  /** The storage of one instance. Once that is dead, its writes go nowhere. */
  open(life: Life, setAlarm: (atMs: number | null) => void): ObjectStorage {
    const { records } = this;
    const write = (change: () => unknown) => void (life.isOver || change());
    return {
      kv: {
        get: <T>(key: string) => structuredClone(records.get(key)) as T | undefined,
        put: (key, value) => write(() => records.set(key, this.intercept(key, structuredClone(value)))),
        delete: (key) => write(() => records.delete(key)),
        list: <T>({ prefix = "", end, limit }: { prefix?: string; end?: string; limit?: number }) =>
          [...records.keys()]
            .filter((key) => key.startsWith(prefix) && (end === undefined || key < end))
            .sort()
            .slice(0, limit)
            .map((key): [string, T] => [key, structuredClone(records.get(key)) as T]),
      },
      setAlarm: async (atMs) => write(() => setAlarm(atMs)),
      deleteAlarm: async () => write(() => setAlarm(null)),
      deleteAll: async () => write(() => records.clear()),
    };
  }
}
