import { type ChildProcess, spawn } from "node:child_process";
import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * Has a shell run `command` if this process ends before the returned function is called. The shell waits on a pipe that
 * the kernel closes for us, so it acts after a SIGKILL too, when no exit handler would.
 */
function whenOrphaned(command: string, argument: string): () => void {
  const shell = spawn("/bin/sh", ["-c", `read -r _ || { ${command}; }`, "farebox-tether", argument], {
    stdio: ["pipe", "ignore", "ignore"],
    // Its own process group: Ctrl-C must not end it before it has done its job.
    detached: true,
  });
  shell.unref();
  return () => {
    if (shell.stdin.writable) shell.stdin.end("\n");
  };
}

/** Makes sure that a child does not outlive this process. */
export function tether(child: ChildProcess): void {
  if (child.pid === undefined) return;
  child.once("exit", whenOrphaned('kill -9 "$1"', String(child.pid)));
}

export interface TemporaryDirectory {
  readonly path: string;
  remove(): Promise<void>;
}

/** A directory that does not outlive this process. */
export async function makeTemporaryDirectory(purpose: string): Promise<TemporaryDirectory> {
  const path = await realpath(await mkdtemp(join(tmpdir(), `farebox-${purpose}-`)));
  // The second attempt catches files that a dying child wrote during the first.
  const release = whenOrphaned('rm -rf "$1" || { sleep 1; rm -rf "$1"; }', path);
  return {
    path,
    async remove() {
      await rm(path, { recursive: true, force: true, maxRetries: 3 });
      release();
    },
  };
}
