import { type Address, type Hex, keccak256 } from "viem";
import type { PrivateKeyAccount } from "viem/accounts";
import { attempt } from "../../core/log.ts";
import { Alarm, HeldTable, type ObjectStorage } from "../../core/storage.ts";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../../core/time.ts";
import { type SignerStatus, type Unavailable, unavailable } from "../chain.ts";
import { offerAgain } from "../offer.ts";
import { PLAIN_GAS } from "./check.ts";
import type { EvmSetup } from "./evm-setup.ts";
import { type Fees, quote } from "./fees.ts";
import { type Errand, nextMove, type Slot } from "./next-move.ts";
import type { Ticket } from "./plan.ts";
import { readStanding, type Standing } from "./read-standing.ts";
import { send } from "./send.ts";

const EMPTY_GAS = 21_000n;
const MAX_BACKLOG = 2000;
const MOVES_PER_TICK = 100;
/** The cron reads the standing every minute, so a payment finds one at hand. */
const STANDING_MS = 2 * MINUTE_MS;
/** When the oldest nonce has waited this long, the queue is stuck. */
const STUCK_MS = 20 * SECOND_MS;

export interface Issue {
  readonly kind: "issued";
  readonly ticket: Ticket;
  readonly transaction: Hex;
  readonly isDelayed: boolean;
}

export interface Whereabouts {
  /** "spent" is of the nonce, by whichever transaction. "stranded" is one that this key can no longer see through. */
  readonly state: "queued" | "spent" | "stranded";
  /** The block that the state was read at. */
  readonly head: bigint;
  readonly hashes: readonly Hex[];
}

/** Hands out one key's nonces on one network, and sees to it that each gets used. */
export class NonceQueue {
  readonly #setup: EvmSetup;
  readonly #signer: Address;
  /** Undefined once the operator has removed the key. What is already signed can still be sent. */
  readonly #account: PrivateKeyAccount | undefined;
  readonly #slots: HeldTable<Slot>;
  readonly #standings: HeldTable<Standing>;
  readonly #alarm: Alarm;
  #reading: Promise<Standing> | undefined;
  #signing: Promise<Hex | undefined> | undefined;

  constructor(storage: ObjectStorage, setup: EvmSetup, signer: Address) {
    this.#setup = setup;
    this.#signer = signer;
    this.#account = setup.signers().find(({ address }) => address === signer)?.account;
    this.#slots = new HeldTable(storage, "slot");
    this.#standings = new HeldTable(storage, "standing");
    this.#alarm = new Alarm(storage);
  }

  /** Signs an errand with the next nonce. The caller sends it. */
  async issue(errand: Errand): Promise<Issue | Unavailable> {
    for (;;) {
      const standing = await this.#standingFor(errand.gas);
      if (!standing) return unavailable("rpc_unreachable");
      // One at a time: calls that waited for the same reading would all sign the same nonce, round after round.
      while (this.#signing) await this.#signing;
      const fees = this.#afford(standing, errand.gas);
      if ("kind" in fees) return fees;
      let nonce = standing.pendingCount;
      while (this.#slot(nonce)) nonce += 1;
      this.#signing = attempt("sign", () => this.#sign(nonce, errand, fees));
      const transaction = await this.#signing;
      this.#signing = undefined;
      if (!transaction) return unavailable("signer_unreachable");
      // Signing is asynchronous, so a gap's filling may have taken the nonce meanwhile.
      if (this.#slot(nonce)) continue;

      const isDelayed = this.#waitedMs(standing) > STUCK_MS;
      const firstHash = keccak256(transaction);
      this.#take({ nonce, errand, hashes: [firstHash], transaction, fees }, standing);
      this.#alarm.ringBy(Date.now() + 2 * this.#setup.network.blockTimeMs);
      return { kind: "issued", ticket: { signer: this.#signer, nonce, firstHash }, transaction, isDelayed };
    }
  }

  /** Takes back a transaction that every node refused. A nonce that someone else has taken is not offered again. */
  async withdraw(ticket: Ticket, isNonceTaken: boolean): Promise<void> {
    if (!isNonceTaken && this.#find(ticket)?.errand) this.#slots.delete(String(ticket.nonce));
    // A reading that is already on its way may be older than what the node just said.
    await this.#reading?.catch(() => undefined);
    await this.#read();
  }

  /** Says whether the errand should be sent again until it lands, or be replaced by an empty transaction. */
  wish(ticket: Ticket, wish: "wanted" | "unwanted"): void {
    const slot = this.#find(ticket);
    if (!slot) return;
    const isNews = slot.wish !== wish && slot.wish !== "unwanted";
    if (isNews) this.#slots.put(String(slot.nonce), { ...slot, wish });
    this.#alarm.ringBy(Date.now() + (isNews ? 100 : this.#setup.network.blockTimeMs));
  }

  locate(ticket: Ticket): Whereabouts {
    const slot = this.#find(ticket);
    const standing = this.#standing();
    const known = { head: standing?.head ?? 0n, hashes: slot?.hashes ?? [] };
    if (standing && ticket.nonce < standing.minedCount) {
      // A reorg may have freed the nonce again since.
      this.#alarm.ringBy(standing.readAtMs + this.#setup.network.blockTimeMs);
      return { state: "spent", ...known };
    }
    if (!slot?.errand || !standing || slot.wish === "unwanted") return { state: "stranded", ...known };
    const isHelpless = !this.#account || standing.balance < costOf(slot);
    return { state: isHelpless && Date.now() - slot.takenAtMs > STUCK_MS ? "stranded" : "queued", ...known };
  }

  async inspect(): Promise<SignerStatus> {
    const standing = await this.#read();
    const fees = this.#afford(standing, PLAIN_GAS);
    const hasGas = !("kind" in fees && fees.cause === "signer_out_of_gas");
    return { address: this.#signer, balance: standing.balance, hasGas, backlog: this.#unmined(standing).length };
  }

  /** One round of resending, bumping and filling. */
  async tick(): Promise<void> {
    const { blockTimeMs } = this.#setup.network;
    this.#alarm.set(Date.now() + 5 * blockTimeMs);
    const standing = await attempt("read a relayer's standing", () => this.#read());
    if (standing) {
      await this.#fillGaps(standing);
      const moving = this.#unmined(standing).slice(0, MOVES_PER_TICK);
      await Promise.all(moving.map((slot) => this.#move(slot, standing)));
    }
    const last = this.#standing();
    const [first] = last ? this.#unmined(last) : [];
    // By the clock and not by the last reading, so that it also slows down while no endpoint answers.
    const pauseMs = first
      ? Math.min(Math.max(blockTimeMs, (Date.now() - first.takenAtMs) / 20), MINUTE_MS)
      : Number.POSITIVE_INFINITY;
    this.#alarm.set(Date.now() + pauseMs);
  }

  async #move(slot: Slot, standing: Standing): Promise<void> {
    const move = nextMove(slot, standing, this.#setup.network, Date.now());
    if (move.kind === "wait") return;
    const replacement = move.kind === "replace" ? await this.#sign(slot.nonce, move.errand, move.fees) : undefined;
    if (this.#slot(slot.nonce) !== slot) return;
    if (move.kind === "replace" && replacement) {
      const hashes = move.errand ? [...slot.hashes, keccak256(replacement)] : slot.hashes;
      const changes = {
        errand: move.errand,
        fees: move.fees,
        hashes,
        transaction: replacement,
        signedAtBlock: standing.head,
      };
      // Stored first: a hash that a node has seen must be one that a ledger can learn.
      this.#slots.put(String(slot.nonce), { ...slot, ...changes });
    } else if (move.kind === "replace" && !move.errand) {
      // Without the key, nothing can take its place.
      this.#slots.delete(String(slot.nonce));
      return;
    }
    await offerAgain(this.#setup.rpc, (node) => send(node, replacement ?? slot.transaction));
  }

  /** Gives an empty transaction to each free nonce that has taken ones behind it. */
  async #fillGaps(standing: Standing): Promise<void> {
    const last = this.#unmined(standing).at(-1)?.nonce ?? 0;
    const fees = quote(standing, this.#setup.network);
    // Below the pending count, the nonce is someone else's transaction. It is outbid only once it is stuck.
    const first = this.#waitedMs(standing) > STUCK_MS ? standing.minedCount : standing.pendingCount;
    for (let nonce = first; fees && nonce < Math.min(last, first + MOVES_PER_TICK); nonce += 1) {
      const transaction = this.#slot(nonce) ? undefined : await this.#sign(nonce, null, fees);
      if (transaction && !this.#slot(nonce))
        this.#take({ nonce, errand: null, hashes: [], transaction, fees }, standing);
    }
  }

  #take(slot: Omit<Slot, "wish" | "signedAtBlock" | "takenAtMs">, standing: Standing): void {
    const blocksSince = BigInt(Math.floor((Date.now() - standing.readAtMs) / this.#setup.network.blockTimeMs));
    const signedAtBlock = standing.head + blocksSince;
    this.#slots.put(String(slot.nonce), { ...slot, wish: "unspoken", signedAtBlock, takenAtMs: Date.now() });
  }

  async #sign(nonce: number, errand: Errand | null, fees: Fees): Promise<Hex | undefined> {
    const call = errand ? { to: errand.to, data: errand.data, gas: errand.gas } : { to: this.#signer, gas: EMPTY_GAS };
    return this.#account?.signTransaction({
      type: "eip1559",
      chainId: this.#setup.network.chainId,
      nonce,
      ...call,
      ...fees,
    });
  }

  #afford(standing: Standing, gas: bigint): Fees | Unavailable {
    const fees = quote(standing, this.#setup.network);
    const unmined = this.#unmined(standing);
    if (!fees || unmined.length >= MAX_BACKLOG) return unavailable("network_congested");
    const committed = unmined.reduce((sum, slot) => sum + costOf(slot), gas * fees.maxFeePerGas);
    return committed <= standing.balance ? fees : unavailable("signer_out_of_gas");
  }

  /** The stored standing, unless it is old or would refuse the errand. */
  async #standingFor(gas: bigint): Promise<Standing | undefined> {
    const standing = this.#standing();
    const isUsable =
      standing && Date.now() - standing.readAtMs < STANDING_MS && !("kind" in this.#afford(standing, gas));
    return isUsable ? standing : attempt("read a relayer's standing", () => this.#read());
  }

  #read(): Promise<Standing> {
    this.#reading ??= readStanding(this.#setup.rpc, this.#signer, this.#standing())
      .then((standing) => this.#adopt(standing))
      .finally(() => {
        this.#reading = undefined;
      });
    return this.#reading;
  }

  #adopt(standing: Standing): Standing {
    this.#standings.put("latest", standing);
    for (const { nonce, hashes, takenAtMs } of this.#slots.values()) {
      // A ledger knows the first hash itself. Later ones are kept for it to come and learn.
      const keepMs = hashes.length > 1 ? HOUR_MS : MINUTE_MS / 2;
      if (nonce < standing.minedCount && Date.now() - takenAtMs > keepMs) this.#slots.delete(String(nonce));
    }
    if (this.#unmined(standing).length > 0) this.#alarm.ringBy(Date.now() + 2 * this.#setup.network.blockTimeMs);
    return standing;
  }

  #standing(): Standing | undefined {
    return this.#standings.get("latest");
  }

  #slot(nonce: number): Slot | undefined {
    return this.#slots.get(String(nonce));
  }

  #find({ nonce, firstHash }: Ticket): Slot | undefined {
    const slot = this.#slot(nonce);
    return slot?.hashes[0] === firstHash ? slot : undefined;
  }

  #unmined({ minedCount }: Standing): Slot[] {
    return this.#slots
      .values()
      .filter(({ nonce }) => nonce >= minedCount)
      .sort((a, b) => a.nonce - b.nonce);
  }

  /** How long the oldest nonce had waited when the standing was read. */
  #waitedMs(standing: Standing): number {
    return this.#unmined(standing).reduce((longest, slot) => Math.max(longest, standing.readAtMs - slot.takenAtMs), 0);
  }
}

function costOf({ errand, fees }: Slot): bigint {
  return (errand?.gas ?? EMPTY_GAS) * fees.maxFeePerGas;
}
