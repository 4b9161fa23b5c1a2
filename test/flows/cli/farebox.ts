import { execFile } from "node:child_process";
import { resolve } from "node:path";

const MAIN = resolve("src/cli/main.ts");
/** wrangler is many megabytes of JavaScript, and a deploy starts it five times. */
const NODE_COMPILE_CACHE = resolve(".wrangler/compile-cache");

/** Runs the command in `home`, with nothing of this machine's environment but PATH. */
export function runFarebox(home, args, env = {}) {
  const options = { cwd: home, env: { PATH: process.env.PATH, HOME: home, NODE_COMPILE_CACHE, ...env } };
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((done) =>
    execFile(process.execPath, [MAIN, ...args], options, (error, stdout, stderr) =>
      done({ code: error?.code ?? 0, stdout, stderr }),
    ),
  );
}
