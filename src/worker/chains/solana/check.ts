import type { CompiledTransactionMessage } from "@solana/kit";
import { attempt } from "../../core/log.ts";
import { type Invalid, invalid, type Transfer, type Unavailable, unavailable, type Valid } from "../chain.ts";
import type { Rpc } from "../rpc.ts";
import { resolveAccounts, tokenAccountOf } from "./accounts.ts";
import { checkShape, type TokenTransfer } from "./check-shape.ts";
import { checkFeePayer, checkSignatures, checkTransfer } from "./check-terms.ts";
import type { Plan, SolanaSetup } from "./plan.ts";
import { explain, simulate } from "./preflight.ts";
import { Wire } from "./wire.ts";

export async function check(
  { network, rpc, feePayers }: SolanaSetup,
  { body, payer, terms }: Transfer<string>,
  purpose: "verdict" | "send",
): Promise<Valid<Plan> | Invalid | Unavailable> {
  const wire = new Wire(body);
  const message = wire.readMessage();
  const feePayer = message?.staticAccounts[0];
  if (!message || !feePayer) return invalid("invalid_exact_svm_payload_transaction_could_not_be_decoded");
  const wrongFeePayer = checkFeePayer(feePayer, feePayers.addresses(), terms);
  if (wrongFeePayer) return wrongFeePayer;
  const shape = checkShape(message);
  if (shape.kind === "invalid") return shape;
  const wrongSignature = await checkSignatures(wire, message);
  if (wrongSignature) return wrongSignature;

  const accounts = await accountsOf(rpc, message, shape.transfer);
  if ("kind" in accounts) return accounts;
  const wrongTerms = await checkTransfer(shape, accounts, network.usdc, terms);
  if (wrongTerms) return wrongTerms;

  const plan = {
    transaction: body,
    feePayer,
    feeLamports: shape.feeLamports,
    source: accounts[shape.transfer.source] ?? "",
    destination: accounts[shape.transfer.destination] ?? "",
    amount: terms.amount,
    transferIndex: shape.transferIndex,
  };
  // A send that gets no reply cannot be taken back, so during an outage a harmless call goes first.
  const failure = purpose === "verdict" || rpc.isShaky() ? await runSimulation(rpc, plan) : undefined;
  if (failure) return failure;
  const spendsOwnBalance = plan.source === (await tokenAccountOf(payer, network.usdc));
  return { kind: "valid", isPlain: spendsOwnBalance && !shape.hasGuard, spendsOwnBalance, balance: null, plan };
}

/** Reads lookup tables only when the transfer draws on them, which costs a round trip. */
async function accountsOf(
  rpc: Rpc,
  message: CompiledTransactionMessage,
  { source, mint, destination }: TokenTransfer,
): Promise<readonly string[] | Invalid | Unavailable> {
  const highest = Math.max(source, mint, destination);
  if (highest < message.staticAccounts.length) return message.staticAccounts;
  const read = await attempt("read lookup tables", async () => ({
    accounts: await rpc.ask((node) => resolveAccounts(node, message), { isDoubtful: (accounts) => !accounts }),
  }));
  if (!read) return unavailable("rpc_unreachable");
  return read.accounts?.[highest] ? read.accounts : invalid("invalid_exact_svm_smart_wallet_alt_resolution_failed");
}

async function runSimulation(rpc: Rpc, plan: Plan): Promise<Invalid | Unavailable | undefined> {
  const reception = await attempt("simulate", () =>
    rpc.ask((node) => simulate(node, plan.transaction), { isDoubtful: ({ kind }) => kind === "rejected" }),
  );
  if (!reception) return unavailable("rpc_unreachable");
  return reception.kind === "rejected" ? explain(rpc, plan, reception.why) : undefined;
}
