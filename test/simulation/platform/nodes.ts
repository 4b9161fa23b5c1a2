import type { Network } from "../../../src/contract/networks.ts";
import { Rpc } from "../../../src/worker/chains/rpc.ts";
import type { Faults } from "./faults.ts";
import type { Life } from "./life.ts";
import type { Wires } from "./wires.ts";

export const NODE_NAMES = ["first", "second"] as const;

export type Reply = { result: unknown } | { error: { code: number; message: string; data?: unknown } };

/** Answers one JSON-RPC call as a node that is this far behind its chain. */
export type Node = (method: string, params: never, lagMs: number) => Reply;

/** The RPC endpoints, behind a stand-in for `fetch`. A URL names its caller, so that a dead one can be cut off. */
export class Nodes {
  readonly #routes = new Map<string, { life: Life; name: string; node: Node }>();
  readonly #wires: Wires;
  readonly #faults: Faults;
  readonly #lagMs: number;

  constructor(wires: Wires, faults: Faults, lagMs: number) {
    this.#wires = wires;
    this.#faults = faults;
    this.#lagMs = lagMs;
  }

  connect(life: Life, network: Network, node: Node): Rpc {
    const urls = NODE_NAMES.map((name) => {
      const url = `http://${name}.invalid/${this.#routes.size}`;
      this.#routes.set(url, { life, name, node });
      return url;
    });
    return new Rpc(network, urls);
  }

  /** Gives no real `Response`, whose body would be read outside fake time. */
  async fetch(url: string, { body, signal }: { body: string; signal: AbortSignal }) {
    const route = this.#routes.get(url);
    if (!route) throw new Error(`No node at ${url}`);
    const { life, name, node } = route;
    const { method, params } = JSON.parse(body);
    const answer = () => {
      if (this.#faults.isOn(`${name} refusing`)) return { status: 429, text: "" };
      const lagMs = this.#faults.isOn(`${name} lagging`) ? this.#lagMs : 0;
      return { status: 200, text: JSON.stringify(node(method, params as never, lagMs)) };
    };
    const { status, text } = await new Promise<ReturnType<typeof answer>>((resolve, reject) => {
      signal.onabort = () => life.isOver || reject(signal.reason);
      this.#wires.carry(life, name, answer).then(resolve, reject);
    });
    return { status, text: async () => text };
  }
}
