import { cp, readdir, readFile } from "node:fs/promises";
import { dirname, join, parse, resolve } from "node:path";
import { z } from "zod";
import { makeTemporaryDirectory, type TemporaryDirectory } from "../system/tether.ts";
import { type Manifest, type Migration, writeManifest } from "./bundle.ts";
import { openWrangler, PROJECT_CONFIG, readPortableConfig } from "./wrangler.ts";

const assetOptions = z.looseObject({ directory: z.string() }).optional();

/** Builds the Worker exactly as a deploy would, into a directory of its own. */
export async function buildBundle(configPath = PROJECT_CONFIG): Promise<TemporaryDirectory> {
  const directory = await makeTemporaryDirectory("bundle");
  try {
    const wrangler = await openWrangler(await readPortableConfig(configPath), directory.path);
    await wrangler(["deploy", "--dry-run", "--outdir", join(directory.path, "code")]);
    await writeManifest(directory.path, await describeBundle(configPath, directory.path));
    return directory;
  } catch (error) {
    await directory.remove();
    throw error;
  }
}

async function describeBundle(configPath: string, directory: string): Promise<Manifest> {
  const wrangler = await import("wrangler");
  const config = wrangler.unstable_readConfig({ config: configPath });
  const { workerOptions, main } = wrangler.unstable_getMiniflareWorkerOptions(config);
  if (!main) throw new Error(`${configPath} names no main module`);

  const { modulesRules: _, ...options } = workerOptions;
  const assets = assetOptions.parse(options.assets);
  // A copy, since another build in the same checkout may replace the files at any time.
  const assetsCopy = join(directory, "assets");
  if (assets) await cp(resolve(dirname(configPath), assets.directory), assetsCopy, { recursive: true });

  const modulesRoot = join(directory, "code");
  const database = config.d1_databases.find(({ binding }: { binding: string }) => binding === "DB");
  const migrationsPath = resolve(dirname(configPath), database?.migrations_dir ?? "migrations");
  const migrations: Migration[] = [];
  for (const name of (await readdir(migrationsPath)).filter((file) => file.endsWith(".sql")).sort()) {
    const statements = wrangler.unstable_splitSqlQuery(await readFile(join(migrationsPath, name), "utf8"));
    migrations.push({ name, statements });
  }

  return {
    worker: {
      ...options,
      ...(assets && { assets: { ...assets, directory: assetsCopy } }),
      name: config.name,
      modulesRoot,
      modules: [{ type: "ESModule", path: join(modulesRoot, `${parse(main).name}.js`) }],
      // wrangler would add .dev.vars, which may hold real keys and endpoints.
      bindings: config.vars,
    },
    crons: config.triggers.crons ?? [],
    migrations,
  };
}
