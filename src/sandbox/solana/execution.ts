import { FailedTransactionMetadata, type TransactionMetadata } from "litesvm/dist/internal.js";
import { toBase58 } from "./base58.ts";
import type { Instruction } from "./transaction.ts";

type InstructionError = string | { Custom: number };

/** A transaction's error as a node writes it in JSON. */
export type TransactionError =
  string | { InstructionError: [number, InstructionError] } | Record<string, number | { account_index: number }>;

/** What running a transaction gave. */
export interface Execution {
  readonly err: TransactionError | null;
  readonly logs: readonly string[];
  readonly unitsConsumed: number;
  readonly innerInstructions: readonly { index: number; instructions: Instruction[] }[];
  readonly returnData: { programId: string; data: [string, "base64"] } | null;
}

export function refusal(err: TransactionError): Execution {
  return { err, logs: [], unitsConsumed: 0, innerInstructions: [], returnData: null };
}

export function readExecution(result: TransactionMetadata | FailedTransactionMetadata): Execution {
  const hasFailed = result instanceof FailedTransactionMetadata;
  const meta = hasFailed ? result.meta() : result;
  const innerInstructions = meta.innerInstructions().map((calls, index) => ({
    index,
    instructions: calls.map((call) => ({
      programIdIndex: call.instruction().programIdIndex(),
      accounts: [...call.instruction().accounts()],
      data: Buffer.from(call.instruction().data()),
      stackHeight: call.stackHeight(),
    })),
  }));
  const returned = meta.returnData();
  const data = Buffer.from(returned.data()).toString("base64");
  return {
    err: hasFailed ? readError(result) : null,
    logs: meta.logs(),
    unitsConsumed: Number(meta.computeUnitsConsumed()),
    innerInstructions: innerInstructions.filter(({ instructions }) => instructions.length > 0),
    returnData: data ? { programId: toBase58(returned.programId()), data: [data, "base64"] } : null,
  };
}

/** LiteSVM gives most errors as bare numbers. Their names are only in its debug text. */
function readError(failure: FailedTransactionMetadata): TransactionError {
  const text = /err: (.+?), meta:/.exec(failure.toString())?.[1] ?? "";
  const name = /^\w+/.exec(text)?.[0];
  if (!name) throw new Error(`LiteSVM gave an error of an unknown form: ${failure.toString()}`);
  const [first, second] = (text.match(/\b\d+\b/g) ?? []).map(Number);
  if (first === undefined) return name;
  if (name === "InstructionError") {
    const cause = /, (\w+)/.exec(text)?.[1] ?? "GenericError";
    return { InstructionError: [first, cause === "Custom" ? { Custom: second ?? 0 } : cause] };
  }
  return { [name]: text.includes("account_index") ? { account_index: first } : first };
}

const SENTENCES: Record<string, string> = {
  AccountNotFound: "Attempt to debit an account but found no record of a prior credit.",
  AlreadyProcessed: "This transaction has already been processed",
  BlockhashNotFound: "Blockhash not found",
  InsufficientFundsForFee: "Insufficient funds for fee",
  InvalidAccountData: "invalid account data for instruction",
  ProgramAccountNotFound: "Attempt to load a program that does not exist",
};

/** The wording that a node puts in an error's message. */
export function describeError(err: TransactionError): string {
  if (typeof err === "string") return SENTENCES[err] ?? err;
  if (!Array.isArray(err.InstructionError)) return JSON.stringify(err);
  const [index, cause] = err.InstructionError;
  const reason =
    typeof cause === "string" ? describeError(cause) : `custom program error: 0x${cause.Custom.toString(16)}`;
  return `Error processing Instruction ${index}: ${reason}`;
}
