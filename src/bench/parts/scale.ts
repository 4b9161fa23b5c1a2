import { atOnce, type Job, times } from "../drive.ts";
import type { Bench, Part } from "../part.ts";
import { fundPayers, signAhead } from "../payments.ts";
import { figure, inMs, judge } from "../report/table.ts";
import { median, requireSuccess, type Sample } from "../samples.ts";
import { seededHash, seedHistory } from "../seed-history.ts";
import { fareboxOf } from "../start-rig.ts";
import { type Site, startSite } from "../start-site.ts";
import { timeRequest } from "../time-request.ts";

const FEW = 10_000;
const MANY = 1_000_000;
const MOST_GROWTH = 1.2;
const READS = 80;
const SETTLES = 30;
const LISTS = ["transactions", "agents", "events", "webhooks", "paywalls", "keys"];

interface History extends Site {
  readonly bytes: number;
  /** Each makes the jobs of one row of the table. */
  readonly measures: ReadonlyMap<string, Job<Job<Sample>[]>>;
}

async function openHistory(bench: Bench, stack: AsyncDisposableStack, stored: number): Promise<History> {
  bench.progress(`storing ${figure(stored)} transactions`);
  // No cron, whose jobs would strike one history's samples and not the other's.
  const site = await startSite(stack, { bundle: bench.bundle, cron: false });
  const { sandbox } = site;
  const merchant = await site.newMerchant();
  const bytes = await seedHistory(sandbox.worker, merchant, stored);

  const read = (path: (index: number) => string, expected: string) => async () =>
    times(READS, (index) => () => timeRequest({ url: sandbox.url + path(index), apiKey: merchant.apiKey, expected }));
  const statusPath = (index: number): string => `/v1/status/${seededHash(Math.ceil(((index + 1) * stored) / READS))}`;
  const chain = sandbox.chain("solana");
  const settles = async () =>
    signAhead({ side: fareboxOf(site), chain, merchant, payers: await fundPayers(chain, "fresh payers", SETTLES) });
  const measures = new Map<string, Job<Job<Sample>[]>>([
    ["status", read(statusPath, '"confirmed"')],
    ...LISTS.map((list) => [`first page of ${list}`, read(() => `/v1/${list}`, '"items"')] as const),
    ["settle, Solana, fresh payers", settles],
  ]);
  return { ...site, bytes, measures };
}

/** One request to each history in turn. The first fifth warms up. */
async function compare(measure: string, histories: readonly History[]): Promise<number[]> {
  const lanes = await Promise.all(histories.map(({ measures }) => measures.get(measure)?.() ?? []));
  const turns = (lanes[0] ?? []).flatMap((_, index) => lanes.flatMap((lane) => lane[index] ?? []));
  const samples = requireSuccess(await atOnce(turns, 1));
  return lanes.map((jobs, lane) =>
    median(samples.filter((_, turn) => turn % lanes.length === lane).slice(Math.floor(jobs.length / 5))),
  );
}

export const scale: Part = {
  name: "scale",
  title: "With a long history, all of it one merchant's",
  runsAlone: true,
  async run(bench) {
    await using stack = new AsyncDisposableStack();
    const stored = bench.size(MANY);
    const long = await openHistory(bench, stack, stored);
    const short = await openHistory(bench, stack, FEW);
    const row = (measure: string, few: string, many: string, growth: string, target: string) => ({
      median: measure,
      [`at ${figure(FEW)}`]: few,
      [`at ${figure(stored)}`]: many,
      times: growth,
      target,
    });
    bench.progress("asking each in turn");
    const table = [];
    for (const measure of short.measures.keys()) {
      const [fewMs = 0, manyMs = 0] = await compare(measure, [short, long]);
      const target = judge(`${MOST_GROWTH} at most`, manyMs <= MOST_GROWTH * fewMs);
      table.push(row(measure, inMs(fewMs), inMs(manyMs), figure(manyMs / fewMs, 2), target));
    }
    const sizeOf = ({ bytes }: History): string => `${figure(bytes / 1e6)} MB`;
    return { table: [...table, row("(size of D1)", sizeOf(short), sizeOf(long), "", "")] };
  },
};
