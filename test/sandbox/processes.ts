import { spawnSync } from "node:child_process";

/** A zombie counts as ended: in a container, nobody may ever collect an orphan. */
export function isRunning(pid: number): boolean {
  const state = spawnSync("ps", ["-o", "stat=", "-p", String(pid)], { encoding: "utf8" });
  if (state.error) throw state.error;
  return /^[^Z]/.test(state.stdout.trim());
}
