import { expect } from "vitest";
import { broadcastOf } from "./till.ts";

/** Settles a Solana payment that the node swallows, runs `meanwhile`, and makes blocks until the payment has failed. */
export async function losePayment(chain, till, payment, meanwhile = async () => {}) {
  const swallowing = chain.wires[0].inject("swallow", { method: broadcastOf(chain) });
  try {
    const { transaction } = await till.settle(payment);
    await meanwhile();
    await expect.poll(() => chain.mine(200).then(() => till.statusOf(transaction)), { interval: 400 }).toBe("failed");
    return transaction;
  } finally {
    swallowing.clear();
  }
}
