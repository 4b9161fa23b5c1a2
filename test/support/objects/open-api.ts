import { createExecutionContext } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { app } from "../../../src/worker/app.ts";
import { randomHex } from "../../../src/worker/core/ids.ts";

export const SETTINGS = {
  RPC_URLS: JSON.stringify({ "eip155:84532": ["http://127.0.0.1/never-called"] }),
  EVM_RELAYER_KEYS: `0x${"11".repeat(32)}`,
  ADMIN_TOKEN: "a".repeat(32),
  DATA_KEY: "b".repeat(64),
};

/** Calls the app inside the test's own isolate, with these bindings in place of the real ones. */
export function openApi(token: string, bindings: object = {}) {
  const bound = { ...env, ...SETTINGS, ...bindings };
  return async (method: string, path: string, body?: unknown, headers: object = {}) => {
    const init = { method, headers: { ...headers, authorization: `Bearer ${token}` }, body: JSON.stringify(body) };
    const response = await app.fetch(new Request(`https://farebox.test${path}`, init), bound, createExecutionContext());
    return { status: response.status, body: await response.json() };
  };
}

export async function newMerchant(fields: object = {}): Promise<{ id: string; apiKey: string }> {
  const merchant = { name: "Shop", evmWalletAddress: `0x${randomHex(20)}`, ...fields };
  const { body } = await openApi(SETTINGS.ADMIN_TOKEN)("POST", "/admin/merchants", merchant);
  return { id: body.merchant.id, apiKey: body.apiKey };
}
