import { attempt } from "../core/log.ts";
import { type Endpoint, NodeError, WireError } from "./endpoint.ts";
import type { Rpc } from "./rpc.ts";

/** What one node said to a transaction. */
export type Reception<Why> = { readonly kind: "accepted" } | { readonly kind: "rejected"; readonly why: Why };

export type Offer<Why> = Reception<Why> | { readonly kind: "unclear" } | { readonly kind: "undelivered" };

/** JSON-RPC errors that come before a node looks at the transaction: bad request, no such method, over a quota. */
const TURNED_AWAY_CODES = new Set([-32700, -32600, -32601, -32602, -32005, -32029, -32429, 429]);

function wasTurnedAway(thrown: unknown): boolean {
  if (thrown instanceof NodeError) return TURNED_AWAY_CODES.has(thrown.code);
  return thrown instanceof WireError && thrown.wasTurnedAway;
}

/** Offers a transaction to one endpoint after another. One attempt without a clear reply makes any refusal unclear. */
export async function offer<Why>(rpc: Rpc, send: (endpoint: Endpoint) => Promise<Reception<Why>>): Promise<Offer<Why>> {
  let mayHaveArrived = false;
  const sendAndNote = (endpoint: Endpoint): Promise<Reception<Why>> =>
    send(endpoint).catch((thrown: unknown) => {
      mayHaveArrived ||= !wasTurnedAway(thrown);
      throw thrown;
    });
  const reception = await attempt("broadcast", () =>
    rpc.ask(sendAndNote, { isDoubtful: ({ kind }) => kind === "rejected" }),
  );
  if (reception?.kind === "accepted") return reception;
  return mayHaveArrived ? { kind: "unclear" } : (reception ?? { kind: "undelivered" });
}

/** Sends a transaction again, to every endpoint that is well: one that accepts it may be the one that drops it. */
export async function offerAgain(rpc: Rpc, send: (endpoint: Endpoint) => Promise<unknown>): Promise<void> {
  await attempt("broadcast again", () => rpc.ask(send, { isDoubtful: () => true }));
}
