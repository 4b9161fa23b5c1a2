import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { buildBundle } from "../../src/sandbox/runtime/build-bundle.ts";
import { type Sandbox, startSandbox } from "../../src/sandbox/start-sandbox.ts";
import type { TemporaryDirectory } from "../../src/sandbox/system/tether.ts";
import { type Api, createApi } from "../support/api.ts";
import { startWebhookReceiver } from "../support/webhook-receiver.ts";
import { isRunning } from "./processes.ts";

const fixture = (file: string) => fileURLToPath(new URL(`fixture/${file}`, import.meta.url));

let bundle: TemporaryDirectory;
let sandbox: Sandbox;
let api: Api;

beforeAll(async () => {
  bundle = await buildBundle(fixture("wrangler.toml"));
  sandbox = await startSandbox({ bundle: bundle.path, networks: ["solana-devnet", "solana", "base"], endpoints: 2 });
  api = createApi(sandbox.url);
});

afterAll(async () => {
  await sandbox?.stop();
  await bundle?.remove();
});

test("the Worker has the assets and bindings of its wrangler.toml, and its log is kept", async () => {
  expect((await api.get("/hello.txt")).body).toBe("A static file.\n");
  expect((await api.get("/api/settings")).body).toEqual({ greeting: "from wrangler.toml", hasVersion: true });
  await expect.poll(() => sandbox.worker.logs).toContain("handled /api/settings");
});

test("the cron and the queue write to a migrated database", async () => {
  const { worker } = sandbox;
  await worker.runCron();
  await api.get("/api/enqueue");
  await expect.poll(() => worker.sql("SELECT text FROM notes")).toEqual([{ text: "* * * * *" }, { text: "queued" }]);
  expect(await worker.sql("SELECT name FROM d1_migrations WHERE id = ?", 1)).toEqual([{ name: "0000_notes.sql" }]);
  await expect(worker.sql("SELECT * FROM missing")).rejects.toThrow("no such table");
});

test("the Worker reaches a chain through its first wire", async () => {
  const { network, wires } = sandbox.chain("base");
  const reply = await api.post("/api/relay", { network: network.id, method: "eth_chainId" });
  expect(reply.body.result).toBe("0x2105");
  expect(wires.map((wire) => wire.calls.length)).toEqual([1, 0]);
});

test("a merchant's wallet can receive on every chain of its family", async () => {
  const merchant = await sandbox.createMerchant({ evmWalletAddress: undefined });
  for (const chain of [sandbox.chain("solana"), sandbox.chain("solana-devnet")]) {
    expect(chain.getAccount(await chain.tokenAccountOf(merchant.walletOn(chain)))).not.toBeNull();
  }
  expect(merchant.merchant).not.toHaveProperty("evmWalletAddress");
});

test("the webhook receiver keeps each attempt, and answers as told", async () => {
  const receiver = await startWebhookReceiver(503);
  onTestFinished(receiver.stop);
  expect((await api.post("/api/notify", { url: receiver.url })).body).toEqual({ status: 503 });
  receiver.answerWith(200);
  expect((await api.post("/api/notify", { url: receiver.url })).body).toEqual({ status: 200 });
  expect(receiver.received.map(({ body }) => body)).toEqual([{ id: 1 }, { id: 1 }]);
});

test("a killed Worker stays dead, and comes back at its URL with its storage and new settings", async () => {
  const { worker } = sandbox;
  await api.get("/api/count");
  await worker.sql("INSERT INTO notes VALUES (?)", "kept");
  const { pid } = worker;
  expect(isRunning(pid)).toBe(true);

  await worker.kill();
  expect(isRunning(pid)).toBe(false);
  await expect(api.get("/api/count")).rejects.toThrow();

  await worker.restart({ EXTRA: "fail" });
  expect((await api.get("/api/count")).body).toEqual({ count: 2 });
  expect(await worker.sql("SELECT text FROM notes WHERE text = 'kept'")).toHaveLength(1);
  await expect(worker.runCron()).rejects.toThrow("The cron run failed");

  await worker.restart({ EXTRA: undefined });
  expect((await api.get("/api/settings")).body).not.toHaveProperty("extra");
});

test("a sandbox whose port is taken picks another", async () => {
  const second = await startSandbox({
    bundle: bundle.path,
    networks: [],
    vars: { SANCTIONS_URL: "" },
    port: Number(new URL(sandbox.url).port),
  });
  onTestFinished(second.stop);
  expect(second.url).not.toBe(sandbox.url);
  expect(second.worker.logs).toEqual([]);
  expect((await createApi(second.url).get("/api/count")).body).toEqual({ count: 1 });
});

test("workerd and anvil end when the sandbox's process is killed", async () => {
  const holder = spawn(process.execPath, [fixture("hold-sandbox.ts"), bundle.path], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void holder.kill("SIGKILL"));
  const pids: number[] = JSON.parse(String(await once(holder.stdout, "data")));
  expect(pids.map(isRunning)).toEqual([true, true]);
  holder.kill("SIGKILL");
  await expect.poll(() => pids.map(isRunning)).toEqual([false, false]);
});
