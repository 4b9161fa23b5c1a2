import { parseArgs } from "node:util";
import { type Command, UsageError } from "../command.ts";

const DEFAULT_PORT = "8787";

export const dev: Command = {
  summary: "Run Farebox on local chains, and buy one resource on each",
  help: `Usage: farebox dev [--once] [--port <port>]

Starts local Solana, Base and Polygon chains and the Worker, makes a merchant and a funded agent, buys one resource
on each chain, and keeps running until Ctrl-C. Nothing is kept afterwards.

  --once         Exit after the payments, with 1 if one did not confirm
  --port <port>  The Worker's port, if it is free (default ${DEFAULT_PORT})`,

  async run(args) {
    const { values } = parseArgs({
      args,
      options: { once: { type: "boolean", default: false }, port: { type: "string", default: DEFAULT_PORT } },
    });
    const port = Number(values.port);
    if (!/^\d+$/.test(values.port) || port > 65_535) throw new UsageError("--port takes a number up to 65535");
    console.log("Starting the chains and the Worker...");
    // Loaded late, so that --help and the other commands do not wait for the chains' libraries.
    const { runDemo } = await import("./run-demo.ts");
    return runDemo({ port, once: values.once });
  },
};
