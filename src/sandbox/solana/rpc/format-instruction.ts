import { TOKEN_PROGRAM_ADDRESS } from "@solana-program/token";
import { SYSTEM_PROGRAM } from "../accounts.ts";
import { toBase58 } from "../base58.ts";
import type { Execution } from "../execution.ts";
import { formatTokenAmount } from "../tokens.ts";
import type { AccountKey, Instruction } from "../transaction.ts";

export const MEMO_PROGRAM = "MemoSq4gqABAXKb96qnH8TysNcWxMyWCqXgDLGmfcHr";
const SYSTEM_TRANSFER = 2;

/** The token instructions that are parsed, by their first byte, with the role of each account. */
const TOKEN_INSTRUCTIONS: Record<number, { type: string; roles: string[] }> = {
  3: { type: "transfer", roles: ["source", "destination", "authority"] },
  4: { type: "approve", roles: ["source", "delegate", "owner"] },
  12: { type: "transferChecked", roles: ["source", "mint", "destination", "authority"] },
  13: { type: "approveChecked", roles: ["source", "mint", "delegate", "owner"] },
};

export function formatInstruction(instruction: Instruction, keys: readonly AccountKey[], isParsed: boolean) {
  const { data, stackHeight } = instruction;
  if (!isParsed) return { ...instruction, data: toBase58(data) };
  const programId = keys[instruction.programIdIndex]?.pubkey;
  const accounts = instruction.accounts.map((index) => keys[index]?.pubkey);
  return { ...(parse(programId, accounts, data) ?? { accounts, data: toBase58(data) }), programId, stackHeight };
}

export function formatInnerInstructions(execution: Execution, keys: readonly AccountKey[], isParsed: boolean) {
  return execution.innerInstructions.map(({ index, instructions }) => ({
    index,
    instructions: instructions.map((instruction) => formatInstruction(instruction, keys, isParsed)),
  }));
}

function parse(programId: string | undefined, accounts: (string | undefined)[], data: Buffer) {
  if (programId === MEMO_PROGRAM) return { program: "spl-memo", parsed: data.toString() };
  if (programId === SYSTEM_PROGRAM && data.length === 12 && data.readUInt32LE() === SYSTEM_TRANSFER) {
    const info = { source: accounts[0], destination: accounts[1], lamports: Number(data.readBigUInt64LE(4)) };
    return { program: "system", parsed: { type: "transfer", info } };
  }
  const known = TOKEN_INSTRUCTIONS[data[0] ?? -1];
  if (programId !== TOKEN_PROGRAM_ADDRESS || !known || data.length < 9) return undefined;
  const amount = data.readBigUInt64LE(1);
  const info = {
    ...Object.fromEntries(known.roles.map((role, index) => [role, accounts[index]])),
    ...(known.roles.includes("mint")
      ? { tokenAmount: formatTokenAmount(amount, data[9] ?? 0) }
      : { amount: String(amount) }),
  };
  return { program: "spl-token", parsed: { type: known.type, info } };
}
