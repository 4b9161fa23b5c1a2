import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { type Manifest, readManifest } from "../../sandbox/runtime/bundle.ts";
import { startWorkerd } from "../../sandbox/runtime/start-workerd.ts";
import { makeTemporaryDirectory } from "../../sandbox/system/tether.ts";
import type { Part } from "../part.ts";
import { figure, inMs, judge } from "../report/table.ts";
import { median, type Sample } from "../samples.ts";

const MOST_KIB = 700;
/** Cloudflare's limit. */
const MOST_START_MS = 1000;
const STARTS = 5;
const EMPTY_WORKER = "export default { fetch() {} }";

async function timeStart(worker: Manifest["worker"]): Promise<Sample> {
  await using stack = new AsyncDisposableStack();
  const { path } = stack.adopt(await makeTemporaryDirectory("start"), (directory) => directory.remove());
  const manifest = { worker, crons: [], migrations: [] };
  const startMs = performance.now();
  stack.adopt(await startWorkerd({ manifest, vars: {}, directory: path, port: 0, onLog() {} }), (run) => run.kill());
  return { ms: performance.now() - startMs, fault: undefined };
}

export const bundleSize: Part = {
  name: "bundle",
  title: "The bundle",
  runsAlone: true,
  async run({ bundle, progress }) {
    const code = join(bundle, "code", "index.js");
    const kib = gzipSync(await readFile(code)).length / 1024;

    progress("starting workerd with it and without");
    const { name, compatibilityDate, compatibilityFlags, d1Databases, modulesRoot } = (await readManifest(bundle))
      .worker;
    const runtime = { name, compatibilityDate, compatibilityFlags, d1Databases, modulesRoot };
    const [full, empty]: [Sample[], Sample[]] = [[], []];
    for (let start = 0; start < STARTS; start += 1) {
      full.push(await timeStart({ ...runtime, modules: [{ type: "ESModule", path: code }] }));
      empty.push(await timeStart({ ...runtime, modules: [{ type: "ESModule", path: code, contents: EMPTY_WORKER }] }));
    }
    const startMs = median(full) - median(empty);
    const table = [
      { measure: "gzipped", Farebox: `${figure(kib)} KiB`, target: judge(`under ${MOST_KIB} KiB`, kib < MOST_KIB) },
      {
        measure: "start-up, over an empty Worker's",
        Farebox: inMs(startMs),
        target: judge("Cloudflare's 1 s", startMs < MOST_START_MS),
      },
    ];
    return { table };
  },
};
