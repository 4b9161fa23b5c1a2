import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";

export const LOOPBACK = "127.0.0.1";

export interface LoopbackServer {
  readonly url: string;
  readonly port: number;
  /** Cuts open connections too. Safe to call twice. */
  stop(): Promise<void>;
}

type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** Serves HTTP on loopback, on any free port unless one is given. */
export async function serveLoopback(handle: Handler, port = 0): Promise<LoopbackServer> {
  const server = createServer((request, response) => {
    handle(request, response).catch((error: unknown) => {
      if (!response.headersSent) response.writeHead(500);
      response.end(String(error));
    });
  });
  // Closing an idle connection races with a client that reuses it, which would be a fault that nobody asked for.
  server.keepAliveTimeout = 0;
  await once(server.listen({ host: LOOPBACK, port, backlog: 2048 }), "listening");
  const address = server.address();
  if (address === null || typeof address === "string") throw new Error("The server has no TCP port");
  return {
    url: `http://${LOOPBACK}:${address.port}`,
    port: address.port,
    async stop() {
      if (!server.listening) return;
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}

/** Starts a server on the preferred port, or on any free one when that is taken. */
export async function preferPort<Started>(port: number, start: (port: number) => Promise<Started>): Promise<Started> {
  try {
    // Asked first, because workerd logs a fatal error when it finds out for itself.
    if (port !== 0) await (await serveLoopback(async (_, response) => void response.destroy(), port)).stop();
    return await start(port);
  } catch (error) {
    const code = error instanceof Error && "code" in error ? error.code : undefined;
    // The second is Miniflare's name for the first.
    if (code !== "EADDRINUSE" && code !== "ERR_ADDRESS_IN_USE") throw error;
    return start(0);
  }
}

export function readBody(message: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    let body = "";
    message.setEncoding("utf8");
    message.on("data", (chunk: string) => {
      body += chunk;
    });
    message.on("end", () => resolve(body)).on("error", reject);
  });
}

export function sendJson(response: ServerResponse, body: string): void {
  response.writeHead(200, { "content-type": "application/json", "content-length": Buffer.byteLength(body) }).end(body);
}
