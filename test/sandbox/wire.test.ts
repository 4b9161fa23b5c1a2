import { getBase58Decoder } from "@solana/kit";
import { keccak256 } from "viem";
import { afterEach, beforeEach, expect, test } from "vitest";
import { startWire, type Wire } from "../../src/sandbox/wire/start-wire.ts";

let wire: Wire;
let reachedNode: string[];

beforeEach(async () => {
  reachedNode = [];
  wire = await startWire((body) => {
    const { id, method } = JSON.parse(body);
    reachedNode.push(method);
    return JSON.stringify({ jsonrpc: "2.0", id, result: 100 });
  });
});

afterEach(() => wire.stop());

const post = (body: unknown) => fetch(wire.url, { method: "POST", body: JSON.stringify(body) });
const call = (method: string, ...params: unknown[]) => post({ jsonrpc: "2.0", id: 7, method, params });
const ask = async (method: string, ...params: unknown[]) => (await call(method, ...params)).json();

test("a call takes the round trip, and is logged", async () => {
  wire.delayMs = 80;
  expect(await ask("getSlot", "a")).toEqual({ jsonrpc: "2.0", id: 7, result: 100 });
  expect(wire.calls).toMatchObject([{ method: "getSlot", params: ["a"] }]);
  await expect.poll(() => wire.calls.map(({ startMs, endMs = 0 }) => endMs - startMs)[0]).toBeGreaterThan(75);
});

test("the URL holds a secret, without which nothing is served", async () => {
  expect(wire.url).toContain(wire.secret);
  expect((await fetch(new URL("/", wire.url), { method: "POST" })).status).toBe(401);
});

test("a rule strikes only its method, and only so many times", async () => {
  const rule = wire.inject("http-500", { method: "getSlot", times: 2 });
  const statuses = [];
  for (const method of ["getHealth", "getSlot", "getSlot", "getSlot"]) statuses.push((await call(method)).status);
  expect(statuses).toEqual([200, 500, 500, 200]);
  expect(rule.hits).toBe(2);
});

test("a refused call never reaches the node, and a call whose reply is lost does", async () => {
  wire.inject("refuse", { method: "refused" });
  wire.inject("lose-reply", { method: "lost" });
  await expect(call("refused")).rejects.toThrow();
  await expect(call("lost")).rejects.toThrow();
  expect(reachedNode).toEqual(["lost"]);
});

test("a call hangs until the faults are cleared", async () => {
  wire.inject("hang");
  const outcome = call("getSlot").then(
    () => "answered",
    () => "cut",
  );
  await expect.poll(() => wire.calls).toHaveLength(1);
  expect(wire.calls[0]?.endMs).toBeUndefined();
  wire.clearFaults();
  expect(await outcome).toBe("cut");
  expect(await ask("getSlot")).toMatchObject({ result: 100 });
});

test("nonsense is not JSON, and an RPC error is", async () => {
  const rule = wire.inject("nonsense");
  await expect(ask("getSlot")).rejects.toThrow(SyntaxError);
  rule.clear();
  wire.inject({ error: { code: -32005, message: "Node is behind" } });
  expect(await ask("getSlot")).toMatchObject({ id: 7, error: { code: -32005 } });
});

test("a swallowed broadcast is answered with its hash", async () => {
  wire.inject("swallow");
  const signature = Buffer.alloc(64, 9);
  const transaction = Buffer.from([1, ...signature, 2, 3]).toString("base64");
  expect((await ask("sendTransaction", transaction, { encoding: "base64" })).result).toBe(
    getBase58Decoder().decode(signature),
  );
  expect((await ask("eth_sendRawTransaction", "0x02ff")).result).toBe(keccak256("0x02ff"));
  expect(reachedNode).toEqual([]);
});

test("a function rewrites its calls' replies, inside a batch too", async () => {
  wire.inject(
    async (_call, forward) => {
      const reply = await forward();
      return "result" in reply ? { result: Number(reply.result) - 40 } : reply;
    },
    { method: "getSlot" },
  );
  const response = await post([
    { id: 1, method: "getSlot" },
    { id: 2, method: "getBlockHeight" },
  ]);
  expect(await response.json()).toMatchObject([
    { id: 1, result: 60 },
    { id: 2, result: 100 },
  ]);
});

test("a stopped wire comes back at the same URL", async () => {
  await wire.stop();
  await expect(call("getSlot")).rejects.toMatchObject({ cause: { code: "ECONNREFUSED" } });
  await wire.reopen();
  expect(await ask("getSlot")).toMatchObject({ result: 100 });
});
