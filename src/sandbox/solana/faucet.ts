import { randomBytes } from "node:crypto";
import { address, getCompiledTransactionMessageEncoder } from "@solana/kit";
import { EMPTY_ACCOUNT, SYSTEM_PROGRAM } from "./accounts.ts";
import { toBase58 } from "./base58.ts";
import type { Cluster } from "./cluster.ts";
import { decodeTransaction } from "./transaction.ts";

const SYSTEM_TRANSFER = 2;
const FEE_LAMPORTS = 5000n;

/**
 * Queues a transfer from an account made for the purpose, so that an airdrop has a signature to wait for. The cluster
 * leaves signatures to its callers, so random bytes will do for one.
 */
export function airdrop(cluster: Cluster, recipient: string, lamports: bigint): string {
  const source = toBase58(randomBytes(32));
  cluster.accounts.set(source, { ...EMPTY_ACCOUNT, lamports: lamports + FEE_LAMPORTS });
  const data = Buffer.alloc(12);
  data.writeUInt32LE(SYSTEM_TRANSFER);
  data.writeBigUInt64LE(lamports, 4);
  const message = getCompiledTransactionMessageEncoder().encode({
    version: "legacy",
    header: { numSignerAccounts: 1, numReadonlySignerAccounts: 0, numReadonlyNonSignerAccounts: 1 },
    staticAccounts: [source, recipient, SYSTEM_PROGRAM].map((key) => address(key)),
    lifetimeToken: cluster.blocks.blockhashAt(cluster.blocks.slotAt("processed")).blockhash,
    instructions: [{ programAddressIndex: 2, accountIndices: [0, 1], data }],
  });
  const bytes = Uint8Array.from([1, ...randomBytes(64), ...message]);
  const transaction = decodeTransaction(bytes, (key) => cluster.accounts.get(key));
  cluster.submit(transaction);
  return transaction.id;
}
