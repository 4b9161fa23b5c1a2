import { rm } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Turns TypeScript into JavaScript, since Node strips no types under node_modules. Packages stay imports. */
export async function compile({ entryPoints, outdir, ...options }) {
  await rm(join(root, outdir, "chunks"), { recursive: true, force: true });
  await build({
    absWorkingDir: root,
    entryPoints,
    outdir,
    chunkNames: "chunks/[name]-[hash]",
    bundle: true,
    splitting: true,
    format: "esm",
    packages: "external",
    logLevel: "warning",
    ...options,
  });
}
