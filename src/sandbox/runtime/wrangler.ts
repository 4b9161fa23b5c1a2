import { execFile } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import type { Unstable_RawConfig as RawConfig } from "wrangler";
import { OFFLINE_ENVIRONMENT } from "./bundle.ts";

export type { RawConfig };

const require = createRequire(import.meta.url);

/** Found by the package's own name, since the built command lies at another depth than its source. */
export const PROJECT_CONFIG = join(dirname(require.resolve("farebox/package.json")), "wrangler.toml");

/** A config with its paths made absolute, so that it can be put anywhere. */
export async function readPortableConfig(configPath: string): Promise<RawConfig> {
  // Loaded late: it takes a second, and a sandbox that is handed a bundle never needs it.
  const wrangler = await import("wrangler");
  const config: RawConfig = wrangler.experimental_readRawConfig({ config: configPath }).rawConfig;
  const place = (path = "."): string => resolve(dirname(configPath), path);
  return {
    ...config,
    main: place(config.main),
    build: config.build && { ...config.build, cwd: place(config.build.cwd) },
    assets: config.assets && { ...config.assets, directory: place(config.assets.directory) },
    d1_databases: config.d1_databases?.map((database) => ({
      ...database,
      migrations_dir: place(database.migrations_dir ?? "migrations"),
    })),
  };
}

/** Gives wrangler's standard output, and throws execFile's error, which holds both outputs, if it fails. */
export type Wrangler = (args: readonly string[], env?: NodeJS.ProcessEnv) => Promise<string>;

/** Runs wrangler on a copy of the config in `directory`. It writes beside its config, which may be in node_modules. */
export async function openWrangler(config: RawConfig, directory: string): Promise<Wrangler> {
  const configPath = join(directory, "wrangler.json");
  await writeFile(configPath, JSON.stringify(config));
  return async (args, overrides) => {
    const env = {
      ...process.env,
      ...OFFLINE_ENVIRONMENT,
      // A test runner sets this to "test", and wrangler would build that into the code.
      NODE_ENV: "production",
      NO_COLOR: "1",
      WRANGLER_LOG: "log",
      WRANGLER_NO_SKILLS_UPDATE_PROMPTS: "true",
      WRANGLER_CACHE_DIR: join(directory, "cache"),
      WRANGLER_LOG_PATH: join(directory, "wrangler.log"),
      ...overrides,
    };
    const command = [require.resolve("wrangler"), ...args, "--config", configPath];
    const running = promisify(execFile)(process.execPath, command, { cwd: directory, env, maxBuffer: 2 ** 26 });
    running.child.stdin?.end();
    return (await running).stdout;
  };
}
