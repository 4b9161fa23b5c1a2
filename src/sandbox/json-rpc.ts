import { z } from "zod";

export const rpcRequest = z.object({
  id: z.union([z.string(), z.number(), z.null()]).default(null),
  method: z.string(),
  params: z.array(z.unknown()).default([]),
});
export type RpcRequest = z.infer<typeof rpcRequest>;

const rpcFailure = z.object({ code: z.number(), message: z.string(), data: z.unknown().optional() });
export type RpcFailure = z.infer<typeof rpcFailure>;

export const rpcReply = z.union([z.object({ error: rpcFailure }), z.object({ result: z.unknown() })]);
export type RpcReply = z.infer<typeof rpcReply>;

/** Takes the text of a JSON-RPC request to a node, and gives the text of its reply. */
export type RpcTransport = (body: string) => string | Promise<string>;

export type Rpc = (method: string, params?: readonly unknown[]) => Promise<unknown>;

export class RpcError extends Error {
  readonly code: number;
  readonly data: unknown;

  constructor(code: number, message: string, data?: unknown) {
    super(message);
    this.code = code;
    this.data = data;
  }
}

export function encodeReply(id: RpcRequest["id"], reply: RpcReply): string {
  return JSON.stringify({ jsonrpc: "2.0", ...reply, id });
}

/** A client that gives a call's result, or throws its `RpcError`. */
export function createRpc(transport: RpcTransport): Rpc {
  return async (method, params = []) => {
    const text = await transport(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }));
    const reply = rpcReply.parse(JSON.parse(text));
    if ("error" in reply) throw new RpcError(reply.error.code, reply.error.message, reply.error.data);
    return reply.result;
  };
}
