import { DurableObject } from "cloudflare:workers";
import { emptyTally, mergeTally, type Tally } from "./tally.ts";

/** A flush is repeated within seconds or never. */
const REMEMBERED_FLUSHES = 200;

interface Board {
  readonly tally: Tally;
  readonly flushIds: readonly string[];
}

/** The sum of every isolate's tallies. There is one. */
export class Scoreboard extends DurableObject<Env> {
  /** A flush whose reply was lost can be repeated. */
  add(flushId: string, flushed: Tally): void {
    const { tally, flushIds } = this.#load();
    if (flushIds.includes(flushId)) return;
    mergeTally(tally, flushed);
    this.ctx.storage.kv.put<Board>("board", { tally, flushIds: [...flushIds, flushId].slice(-REMEMBERED_FLUSHES) });
  }

  read(): Tally {
    return this.#load().tally;
  }

  #load(): Board {
    return this.ctx.storage.kv.get<Board>("board") ?? { tally: emptyTally(), flushIds: [] };
  }
}

export function scoreboardOf(env: Env): DurableObjectStub<Scoreboard> {
  return env.SCOREBOARD.getByName("all");
}
