import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { openWrangler, PROJECT_CONFIG, readPortableConfig } from "../../sandbox/runtime/wrangler.ts";
import { makeTemporaryDirectory } from "../../sandbox/system/tether.ts";
import type { Part } from "../part.ts";
import { figure, inMs, judge } from "../report/table.ts";

const MOST_KIB = 700;
/** Cloudflare's limit. */
const MOST_START_MS = 1000;

/** The CPU time of the Worker's top-level code, as `wrangler check startup` profiles it on this machine. */
async function profileStartMs(): Promise<number> {
  await using stack = new AsyncDisposableStack();
  const { path } = stack.adopt(await makeTemporaryDirectory("startup"), (directory) => directory.remove());
  const wrangler = await openWrangler(await readPortableConfig(PROJECT_CONFIG), path);
  const stdout = await wrangler(["check", "startup", "--outfile", join(path, "startup.cpuprofile")]);
  const activeMs = /Active: ([\d.]+) ms/.exec(stdout)?.[1];
  if (!activeMs) throw new Error(`wrangler gave no start-up time:\n${stdout}`);
  return Number(activeMs);
}

export const bundleSize: Part = {
  name: "bundle",
  title: "The bundle",
  runsAlone: true,
  async run({ bundle, progress }) {
    const kib = gzipSync(await readFile(join(bundle, "code", "index.js"))).length / 1024;
    progress("profiling its start-up");
    const startMs = await profileStartMs();
    const table = [
      { measure: "gzipped", Farebox: `${figure(kib)} KiB`, target: judge(`under ${MOST_KIB} KiB`, kib < MOST_KIB) },
      { measure: "start-up", Farebox: inMs(startMs), target: judge("under Cloudflare's 1 s", startMs < MOST_START_MS) },
    ];
    return { table };
  },
};
