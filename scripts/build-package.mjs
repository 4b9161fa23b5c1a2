// Builds what the farebox package ships beside the Worker's source: the command and the dashboard.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { compile, root } from "./compile.mjs";

await compile({ entryPoints: ["src/cli/main.ts"], outdir: "dist/cli", platform: "node", target: "node24" });
if (existsSync(join(root, "src/dashboard"))) {
  // To stderr, since stdout belongs to `npm pack`.
  execFileSync(process.execPath, ["scripts/build-dashboard.mjs"], { cwd: root, stdio: ["ignore", 2, 2] });
}
