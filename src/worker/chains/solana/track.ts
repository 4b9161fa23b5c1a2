import { z } from "zod";
import { attempt } from "../../core/log.ts";
import { HOUR_MS, SECOND_MS } from "../../core/time.ts";
import type { Outcome, Watch } from "../chain.ts";
import type { Endpoint } from "../endpoint.ts";
import { offerAgain } from "../offer.ts";
import type { Rpc } from "../rpc.ts";
import { inContext, Slot } from "./accounts.ts";
import type { Plan, State } from "./plan.ts";
import { requireCurrent, send, TransactionError } from "./preflight.ts";
import { Wire } from "./wire.ts";

/** A blockhash lives 150 blocks. The rest covers one taken from a block that was not yet confirmed. */
const BLOCKHASH_BLOCKS = 150n + 5n;
/** Until then, a transaction that no node has run is only slow. */
const OVERDUE_MS = 800;
/** After this long without an end, other endpoints are asked too. */
const SUSPICIOUS_MS = 3 * SECOND_MS;
/** Nodes keep recent statuses at hand for over a minute. */
const RECENT_MS = 30 * SECOND_MS;
/** Some hours. A landing whose claim has run out is a day old, so one that is newer than this is no replay. */
const OLD_SLOTS = 50_000n;
/** Far more than the cluster's clock strays from ours, and far less than a claim lasts. */
const CLOCK_DRIFT_MS = 12 * HOUR_MS;

const Status = z.object({
  slot: Slot,
  err: TransactionError.nullable(),
  confirmationStatus: z.enum(["processed", "confirmed", "finalized"]).nullable(),
});
const Statuses = inContext(z.array(Status.nullable()));
const Validity = inContext(z.boolean());

type SolanaWatch = Watch<Plan, State>;

interface Sighting {
  readonly watch: SolanaWatch;
  readonly outcome: Outcome<State>;
  readonly isMissing: boolean;
}

function sight(watch: SolanaWatch, status: z.output<typeof Status> | null): Sighting {
  const gasCost = watch.order.plan.feeLamports;
  if (status?.confirmationStatus !== "confirmed" && status?.confirmationStatus !== "finalized") {
    const isMissing = !status && watch.ageMs >= OVERDUE_MS;
    return { watch, isMissing, outcome: { status: "unknown", state: watch.signed.state } };
  }
  const outcome: Outcome<State> =
    status.err === null
      ? {
          status: "confirmed",
          hash: watch.signed.hash,
          height: status.slot,
          gasCost: gasCost + watch.order.plan.rentLamports,
        }
      : { status: "failed", reason: "reverted", gasCost };
  return { watch, isMissing: false, outcome };
}

async function lookUp(
  endpoint: Endpoint,
  watches: readonly SolanaWatch[],
  searchTransactionHistory: boolean,
): Promise<{ slot: bigint; sightings: Sighting[] }> {
  const params = [watches.map(({ signed }) => signed.hash), { searchTransactionHistory }];
  const { context, value } = await endpoint.call("getSignatureStatuses", params, Statuses);
  if (value.length !== watches.length) throw new Error("The node left out some statuses");
  const sightings = watches.map(async (watch, index): Promise<Sighting> => {
    const status = value[index] ?? null;
    const isReplay = status && context.slot - status.slot > OLD_SLOTS && (await predates(endpoint, status.slot, watch));
    return isReplay ? { watch, isMissing: false, outcome: { status: "replayed" } } : sight(watch, status);
  });
  return { slot: context.slot, sightings: await Promise.all(sightings) };
}

/** The same message gets the same signature, so the history also finds a payment whose claim has run out. */
async function predates(endpoint: Endpoint, slot: bigint, { ageMs }: SolanaWatch): Promise<boolean> {
  const landedAtSeconds = await endpoint.call("getBlockTime", [Number(slot)], z.number());
  return landedAtSeconds * SECOND_MS < Date.now() - ageMs - CLOCK_DRIFT_MS;
}

/** Gives a deadline to each missing transaction that has none, from a node that is no older than its blockhash. */
async function setDeadlines(endpoint: Endpoint, slot: bigint, sightings: readonly Sighting[]): Promise<Sighting[]> {
  const needsOne = ({ watch, isMissing }: Sighting): boolean =>
    isMissing && watch.signed.state.deadline === null && slot >= watch.minHeight;
  const needy = sightings.filter(needsOne);
  if (needy.length === 0) return [...sightings];
  const minContextSlot = Math.max(...needy.map(({ watch }) => Number(watch.minHeight)));
  const height = await endpoint.call("getBlockHeight", [{ commitment: "confirmed", minContextSlot }], Slot);
  return sightings.map((sighting) => {
    const state = { ...sighting.watch.signed.state, deadline: height + BLOCKHASH_BLOCKS };
    return needsOne(sighting) ? { ...sighting, outcome: { status: "unknown", state } } : sighting;
  });
}

/** Proves missing transactions dead: no block can take them any more, and no finalized block has. */
async function findDead(endpoint: Endpoint, sightings: readonly Sighting[]): Promise<Sighting[]> {
  const missing = sightings.filter(({ watch, isMissing }) => isMissing && watch.signed.state.deadline !== null);
  if (missing.length === 0) return [...sightings];
  const height = await endpoint.call("getBlockHeight", [{ commitment: "finalized" }], Slot);
  const overdue = missing.map(({ watch }) => watch).filter(({ signed }) => height > (signed.state.deadline ?? height));
  if (overdue.length === 0) return [...sightings];
  // A deadline from a node that was behind comes too early, so a node that is not must find the blockhash gone.
  await requireCurrent(endpoint);
  const blockhashes = await Promise.all(overdue.map((watch) => readBlockhash(endpoint, watch)));
  const expired = overdue.filter((_, index) => blockhashes[index]?.value === false);
  if (expired.length === 0) return [...sightings];
  // Read after the height, so that it is at least the slot of that block.
  const finalizedSlot = await endpoint.call("getSlot", [{ commitment: "finalized" }], Slot);
  const history = await lookUp(endpoint, expired, true);
  const isBehind = history.slot < finalizedSlot || blockhashes.some(({ context }) => history.slot < context.slot);
  return sightings.map((sighting) => {
    const last = history.sightings.find(({ watch }) => watch === sighting.watch);
    if (!last?.isMissing || isBehind) return last ?? sighting;
    return { ...last, isMissing: false, outcome: { status: "failed", reason: "expired", gasCost: 0n } };
  });
}

function readBlockhash(endpoint: Endpoint, { signed }: SolanaWatch): Promise<z.output<typeof Validity>> {
  const blockhash = new Wire(signed.state.transaction).readMessage()?.lifetimeToken;
  return endpoint.call("isBlockhashValid", [blockhash, { commitment: "confirmed" }], Validity);
}

async function survey(
  endpoint: Endpoint,
  watches: readonly SolanaWatch[],
): Promise<{ slot: bigint; sightings: Sighting[] }> {
  const { slot, sightings } = await lookUp(
    endpoint,
    watches,
    watches.some(({ ageMs }) => ageMs > RECENT_MS),
  );
  return { slot, sightings: await setDeadlines(endpoint, slot, await findDead(endpoint, sightings)) };
}

function isDoubtful({ watch, outcome }: Sighting): boolean {
  return outcome.status === "failed"
    ? outcome.reason === "expired"
    : outcome.status === "unknown" && watch.ageMs > SUSPICIOUS_MS;
}

export async function track(rpc: Rpc, watches: readonly SolanaWatch[]): Promise<Outcome<State>[]> {
  const landed = new Map<SolanaWatch, Sighting>();
  const surveyAndNote = async (endpoint: Endpoint): ReturnType<typeof survey> => {
    const found = await survey(endpoint, watches);
    for (const each of found.sightings) if (each.outcome.status === "confirmed") landed.set(each.watch, each);
    return found;
  };
  const found = await attempt("look up statuses", () =>
    rpc.ask(surveyAndNote, { isDoubtful: ({ sightings }) => sightings.some(isDoubtful), heightOf: ({ slot }) => slot }),
  );
  // One node that has seen a transaction outweighs any number that have not.
  const sightings = watches.map((watch, index) => landed.get(watch) ?? found?.sightings[index] ?? sight(watch, null));
  const lost = found ? sightings.filter(({ watch, isMissing }) => isMissing && watch.maySend) : [];
  await Promise.all(
    lost.map(({ watch: { signed } }) => offerAgain(rpc, (node) => send(node, signed.state.transaction, signed.hash))),
  );
  return sightings.map(({ outcome }) => outcome);
}
