#!/usr/bin/env node
// The `farebox` command. It needs Node 24, so under an older Node it hands over to the one that the `node` package holds.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

// A checkout runs its source. The package has only the built files.
const source = new URL("../src/cli/main.ts", import.meta.url);
const main = existsSync(source) ? source : new URL("../dist/cli/main.js", import.meta.url);

function findNode() {
  const folders = createRequire(import.meta.url).resolve.paths("node") ?? [];
  const names = process.platform === "win32" ? "node/bin/node.exe" : "node/bin/node";
  return folders.map((folder) => join(folder, names)).find((path) => existsSync(path) && path !== process.execPath);
}

function handOver(node) {
  const env = { ...process.env, PATH: [dirname(node), process.env.PATH].join(delimiter) };
  const child = spawn(node, [fileURLToPath(main), ...process.argv.slice(2)], { stdio: "inherit", env });
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"];
  for (const signal of signals) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => {
    for (const name of signals) process.removeAllListeners(name);
    if (signal) process.kill(process.pid, signal);
    else process.exit(code);
  });
}

if (Number.parseInt(process.versions.node, 10) >= 24) {
  await import(main);
} else {
  const node = findNode();
  if (node) {
    handOver(node);
  } else {
    console.error(`farebox needs Node 24, and this is ${process.version}.`);
    console.error("The node package brings it, but its install script has not run. Allow that, then: npm rebuild node");
    process.exitCode = 1;
  }
}
