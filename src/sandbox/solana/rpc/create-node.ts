import type { SolanaNetwork } from "../../../contract/networks.ts";
import { encodeReply, RpcError, rpcRequest } from "../../json-rpc.ts";
import type { Cluster } from "../cluster.ts";
import { accountMethods } from "./account-methods.ts";
import { blockMethods } from "./block-methods.ts";
import { historyMethods } from "./history-methods.ts";
import type { Method } from "./params.ts";
import { sendMethods } from "./send-methods.ts";

/** A CAIP-2 id holds only the first 32 characters of these. */
const GENESIS_HASHES = ["5eykt4UsFv8P8NJdTREpY1vzqKqZKvdpKuc147dw2N9d", "EtWTRABZaYq6iMfeYKouRu166VU2xqa1wcaWoxPkrZBG"];

/** A Solana node: takes the text of a JSON-RPC request or batch, and gives the text of its reply. */
export function createNode(cluster: Cluster, network: SolanaNetwork): (body: string) => string {
  const genesisHash = GENESIS_HASHES.find((hash) => `solana:${hash}`.startsWith(network.id));
  if (!genesisHash) throw new Error(`The sandbox does not know the genesis hash of ${network.name}`);
  const methods = new Map<string, Method>([
    ...Object.entries({ ...accountMethods, ...blockMethods, ...historyMethods, ...sendMethods }),
    ["getGenesisHash", () => genesisHash],
  ]);

  function answer(call: unknown): string {
    const request = rpcRequest.safeParse(call);
    if (!request.success) return encodeReply(null, { error: { code: -32600, message: "Invalid request" } });
    const { id, method, params } = request.data;
    try {
      const run = methods.get(method);
      if (!run) throw new RpcError(-32601, "Method not found");
      return encodeReply(id, { result: run(cluster, params) });
    } catch (error) {
      const { code, message, data } = error instanceof RpcError ? error : new RpcError(-32603, String(error));
      return encodeReply(id, { error: { code, message, data } });
    }
  }

  return (body) => {
    let calls: unknown;
    try {
      calls = JSON.parse(body);
    } catch {
      return encodeReply(null, { error: { code: -32700, message: "Parse error" } });
    }
    return Array.isArray(calls) ? `[${calls.map(answer).join()}]` : answer(calls);
  };
}
