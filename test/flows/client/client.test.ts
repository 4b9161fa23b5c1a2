import { text } from "node:stream/consumers";
import { ExactEvmScheme } from "@x402/evm/exact/server";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { paymentMiddleware, x402ResourceServer } from "@x402/hono";
import { Hono } from "hono";
import { afterAll, describe, expect, test } from "vitest";
import { readPaymentHeaders } from "../../../src/cli/dev/buy.ts";
import { paywalls } from "../../../src/client/hono.ts";
import { Farebox, FareboxError, verifyWebhook } from "../../../src/client/index.ts";
import { startSandbox } from "../../../src/sandbox/start-sandbox.ts";
import { CENT, FAMILIES, times, USDC } from "../../support/till.ts";
import { startWebhookReceiver } from "../../support/webhook-receiver.ts";

const sandbox = await startSandbox({ networks: FAMILIES, blockTimeMs: 200 });
const base = sandbox.chain("base-sepolia");
afterAll(sandbox.stop);

/** A merchant's client, with a wire to Farebox whose `fault` may take a call over. */
async function newMerchant(fields = {}) {
  const merchant = await sandbox.createMerchant(fields);
  const wire = { calls: [], fault: undefined };
  const farebox = new Farebox({
    url: `${sandbox.url}/v1/`,
    apiKey: merchant.apiKey,
    retryDelayMs: 1,
    fetch(url, init) {
      wire.calls.push(`${init.method} ${new URL(url).pathname}`);
      return wire.fault?.(url, init) ?? fetch(url, init);
    },
  });
  return { merchant, farebox, wire };
}

const outage = () => Promise.reject(new TypeError("fetch failed"));

function loseNextReply(wire) {
  wire.fault = async (url, init) => {
    wire.fault = undefined;
    await (await fetch(url, init)).text();
    return outage();
  };
}

function newShop(farebox, options = {}) {
  const errors = [];
  const app = new Hono().use(paywalls(farebox, { refreshMs: 0, onError: (error) => errors.push(error), ...options }));
  return Object.assign(
    app.all("*", (context) => context.text("the goods")),
    { errors },
  );
}

async function buy(app, path, chain, payer) {
  const client = new x402Client().register(chain.network.id, (payer ?? (await chain.newPayer(USDC))).scheme);
  return wrapFetchWithPayment(
    (request) => app.request(request),
    client.setSpendControls(false),
  )(`http://localhost${path}`);
}

async function priceOf(app, path) {
  const response = await app.request(path);
  if (response.status !== 402) return response.status;
  return JSON.parse(atob(response.headers.get("payment-required"))).accepts[0].amount;
}

describe("the client", () => {
  test("has a method for each route that an API key opens", async () => {
    const asked = new Set();
    const spy = new Farebox({
      url: sandbox.url,
      apiKey: "key",
      maxAttempts: 1,
      async fetch(url, { method }) {
        asked.add(`${method} ${new URL(url).pathname}`);
        return Response.json({});
      },
    });
    const own = Object.getOwnPropertyNames(Farebox.prototype).filter((name) => !["constructor", "with"].includes(name));
    const methods = [...own.map((name) => spy[name].bind(spy)), ...Object.values(spy).flatMap(Object.values)];
    await Promise.allSettled(methods.map(async (method) => method("ID", "ID")));

    const { paths } = await (await fetch(`${sandbox.url}/openapi.json`)).json();
    const routes = Object.entries(paths).flatMap(([path, operations]) =>
      Object.entries(operations)
        .filter(([, { security }]) => security?.some((scheme) => "apiKey" in scheme))
        // PUT is another name for PATCH where a path has both.
        .map(([method]) => (method === "put" && operations.patch ? "patch" : method))
        .map((method) => `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, "ID")}`),
    );
    expect(routes.length).toBeGreaterThan(20);
    // The routes under /v1/auth are a signed-in person's, and refuse an API key.
    expect(routes.filter((route) => !asked.has(route) && !route.includes(" /v1/auth/"))).toEqual([]);
  });

  test("gives a list as one page, or as every item", async () => {
    const { farebox } = await newMerchant();
    await times(5, (index) => farebox.paywalls.create({ endpointPattern: `GET /${index}`, amount: "0.01" }));
    const { items } = await farebox.paywalls.list();
    expect(await farebox.paywalls.list({ limit: 2, active: true })).toMatchObject({
      items: items.slice(0, 2),
      total: 5,
    });
    expect(await Array.fromAsync(farebox.paywalls.list({ limit: 2, offset: 1 }))).toEqual(items.slice(1));
    expect(await farebox.transactions.list({ since: new Date() })).toMatchObject({ items: [] });
  });

  test("throws a typed error that names the cause, and does not retry it", async () => {
    const { farebox, wire } = await newMerchant();
    const error = await farebox.paywalls.create({ endpointPattern: "GET /a", amount: "$1" }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(FareboxError);
    expect(error).toMatchObject({ code: "INVALID_REQUEST", status: 400, retryable: false });
    expect(`${error.requestId} ${error.message}`).toMatch(/^req_\w+ .*amount: Expected a price/);
    expect(wire.calls).toHaveLength(1);
    await expect(farebox.agents.get("../keys")).rejects.toMatchObject({ code: "AGENT_NOT_FOUND" });
  });

  test("creates, deletes and pays once when a reply is lost", async () => {
    const { merchant, farebox, wire } = await newMerchant();
    loseNextReply(wire);
    const { id } = await farebox.paywalls.create({ endpointPattern: "GET /a", amount: "0.01" });
    loseNextReply(wire);
    await farebox.paywalls.delete(id);
    expect(await farebox.paywalls.list()).toMatchObject({ total: 0 });

    const payment = await (await base.newPayer(USDC)).sign({ payTo: merchant.walletOn(base), amount: CENT });
    loseNextReply(wire);
    expect(await farebox.settle(payment)).toMatchObject({ success: true });
    expect(await farebox.settle(payment)).toMatchObject({ success: false, errorReason: "duplicate_settlement" });
    await expect.poll(() => base.balanceOf(merchant.walletOn(base))).toBe(CENT);
  });

  test("joins an export's parts into one file", async () => {
    const { merchant, farebox } = await newMerchant();
    const payer = await base.newPayer(USDC);
    const pay = async () => farebox.settle(await payer.sign({ payTo: merchant.walletOn(base), amount: CENT }));
    await times(3, pay);
    await expect.poll(() => farebox.analytics.get()).toMatchObject({ totals: { revenue: "30000" } });
    const whole = await text(await farebox.transactions.export());
    expect(whole.trim().split("\n")).toHaveLength(4);
    expect(await text(await farebox.transactions.export({ rows: 1 }))).toBe(whole);
  });

  test("verifies the webhooks that Farebox sends", async ({ onTestFinished }) => {
    const receiver = await startWebhookReceiver();
    onTestFinished(receiver.stop);
    const { merchant, farebox } = await newMerchant({ webhookUrl: receiver.url });
    const { id } = await farebox.webhooks.test();
    await expect.poll(() => receiver.received).toHaveLength(1);
    const [{ text: body, headers }] = receiver.received;
    const event = await verifyWebhook(body, headers["x-pincerpay-signature"], merchant.webhookSecret);
    expect(event).toMatchObject({ id, event: "webhook.test" });
  });

  test("is a facilitator for the official middleware", async () => {
    const { merchant, farebox } = await newMerchant();
    const server = new x402ResourceServer(farebox.facilitator).register(base.network.id, new ExactEvmScheme());
    const accepts = { scheme: "exact", network: base.network.id, payTo: merchant.walletOn(base), price: "$0.01" };
    const app = new Hono()
      .use(paymentMiddleware({ "GET /a": { accepts } }, server))
      .get("/a", (c) => c.text("the goods"));
    expect(await (await buy(app, "/a", base)).text()).toBe("the goods");
    await expect.poll(() => base.balanceOf(merchant.walletOn(base))).toBe(CENT);
  });
});

describe("the paywall middleware", () => {
  test.for(FAMILIES)("sells on %s", async (name) => {
    const chain = sandbox.chain(name);
    const { merchant, farebox } = await newMerchant();
    await farebox.paywalls.create({ endpointPattern: "GET /reports/:id", amount: "0.025" });
    const response = await buy(newShop(farebox), "/reports/7", chain);
    expect(await response.text()).toBe("the goods");
    await expect.poll(() => chain.balanceOf(merchant.walletOn(chain))).toBe(25_000n);
  });

  test("follows a change of price, and lets no spelling past", async () => {
    const { farebox } = await newMerchant();
    const shop = newShop(farebox);
    expect(await priceOf(shop, "/api/weather")).toBe(200);
    const { id } = await farebox.paywalls.create({ endpointPattern: "GET /api/weather", amount: "0.01" });
    for (const path of ["/api/weather/", "/API/Weather", "/api/%77eather?x=1", "//api//weather", "/api%2Fweather"]) {
      expect(await priceOf(shop, `http://localhost${path}`), path).toBe("10000");
    }
    expect((await shop.request("/api/weather", { method: "HEAD" })).status).toBe(402);
    await farebox.paywalls.update(id, { amount: "0.5" });
    expect(await priceOf(shop, "/api/weather")).toBe("500000");
    await farebox.paywalls.update(id, { chains: ["polygon-amoy"] });
    expect(await priceOf(shop, "/api/weather")).toBe(503);
    await farebox.paywalls.update(id, { isActive: false });
    expect(await priceOf(shop, "/api/weather")).toBe(200);
  });

  test("answers 503 until it has seen the paywalls, and keeps them through an outage", async () => {
    const { farebox, wire } = await newMerchant();
    await farebox.paywalls.create({ endpointPattern: "/paid/*", amount: "0.01" });
    const shop = newShop(farebox);
    wire.fault = outage;
    expect([await priceOf(shop, "/paid/a"), await priceOf(shop, "/free")]).toEqual([503, 503]);
    wire.fault = undefined;
    expect(await priceOf(shop, "/paid/a")).toBe("10000");
    for (const fault of [outage, async () => new Response("<html>"), async () => Response.json({})]) {
      wire.fault = fault;
      expect([await priceOf(shop, "/paid/a"), await priceOf(shop, "/free")]).toEqual(["10000", 200]);
    }
    expect(shop.errors).toHaveLength(8);
  });

  test("reads the paywalls once for a crowd", async () => {
    const { farebox, wire } = await newMerchant();
    await farebox.paywalls.create({ endpointPattern: "*", amount: "0.01" });
    const shop = newShop(farebox, { refreshMs: 600_000 });
    expect(new Set(await times(50, () => priceOf(shop, "/a")))).toEqual(new Set(["10000"]));
    expect(wire.calls.filter((call) => call === "GET /v1/paywalls")).toHaveLength(1);
  });

  test("tells a refused payer why, and calls an outage no fault of the payment", async () => {
    const { farebox, wire } = await newMerchant();
    await farebox.paywalls.create({ endpointPattern: "GET /a", amount: "0.01" });
    const shop = newShop(farebox);
    const paused = await base.newPayer(USDC);
    await farebox.agents.create({ address: paused.address, status: "paused" });
    const refused = await buy(shop, "/a", base, paused);
    expect([refused.status, readPaymentHeaders(refused).reason]).toEqual([402, "AGENT_PAUSED"]);

    wire.fault = (url) => (url.endsWith("/settle") ? outage() : undefined);
    const unsettled = await buy(shop, "/a", base);
    expect([unsettled.status, await unsettled.text()]).toEqual([502, expect.stringContaining("CONNECTION_FAILED")]);
  });
});
