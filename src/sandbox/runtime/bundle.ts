import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { V4WorkerOptions } from "miniflare";

/** Names the directory of a bundle that is already built, so that many sandboxes can share one build. */
export const BUNDLE_VARIABLE = "FAREBOX_BUNDLE";

/** Keeps wrangler and Miniflare from calling out. The banner goes because it looks for updates. */
export const OFFLINE_ENVIRONMENT = {
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_HIDE_BANNER: "true",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
};

export interface Migration {
  readonly name: string;
  readonly statements: readonly string[];
}

/** All that it takes to run a built Worker. It is kept beside the code, so that running needs no wrangler. */
export interface Manifest {
  readonly worker: V4WorkerOptions;
  readonly crons: readonly string[];
  readonly migrations: readonly Migration[];
}

export async function writeManifest(directory: string, manifest: Manifest): Promise<void> {
  await writeFile(join(directory, "manifest.json"), JSON.stringify(manifest));
}

export async function readManifest(directory: string): Promise<Manifest> {
  return JSON.parse(await readFile(join(directory, "manifest.json"), "utf8"));
}
