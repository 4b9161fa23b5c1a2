import { createHash } from "node:crypto";
import { vi } from "vitest";
import { getNetwork } from "../../src/contract/networks.ts";
import { tokenAccountOf } from "../../src/worker/chains/solana/accounts.ts";
import { FeePayers } from "../../src/worker/chains/solana/fee-payers.ts";
import { MERCHANTS, PAYERS } from "./cast.ts";

// WebCrypto answers outside fake time, which would make a run depend on the machine, and curve arithmetic is slow.
// So every payer's signature passes, ours is a hash, and the token accounts are derived before any run.

vi.mock("../../src/worker/chains/evm/apply-protocol.ts", () => ({ applyProtocol: async () => undefined }));
vi.mock("../../src/worker/chains/solana/check-terms.ts", async (original) => ({
  ...(await original<object>()),
  checkSignatures: async () => undefined,
}));
FeePayers.prototype.sign = async (_address, message) => createHash("sha512").update(message).digest();

for (const { solana } of [...PAYERS, ...MERCHANTS.map(({ wallets }) => wallets)]) {
  await tokenAccountOf(solana, getNetwork("solana").usdc);
}
