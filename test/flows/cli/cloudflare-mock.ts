import { randomUUID } from "node:crypto";
import { DatabaseSync } from "node:sqlite";
import { buffer } from "node:stream/consumers";
import { addressesOf } from "../../../src/cli/deploy/keys.ts";
import { serveLoopback } from "../../../src/sandbox/system/loopback.ts";

class Refusal {
  status: number;
  code: number;
  constructor(status, code) {
    this.status = status;
    this.code = code;
  }
}

function orMissing(value, code) {
  if (!value) throw new Refusal(404, code);
  return value;
}

/** As much of Cloudflare's API as wrangler calls in a deploy, for one Worker, with SQLite for D1. */
export async function startCloudflare() {
  const state = {
    worker: undefined,
    secrets: {},
    databases: [],
    queues: [],
    crons: [],
    domains: [],
    /** Each request, as "METHOD /path". */
    calls: [],
    /** Requests that match are refused. */
    failing: undefined,
  };
  const database = (id) =>
    orMissing(
      state.databases.find(({ uuid, name }) => id === uuid || id === name),
      7404,
    );
  const script = () => orMissing(state.worker, 10007);

  async function upload(request, name) {
    const metadata = JSON.parse((await request.formData()).get("metadata"));
    const sent = metadata.bindings.filter(({ type }) => type === "secret_text");
    const kept = metadata.keep_bindings?.includes("secret_text") ? state.secrets : {};
    state.secrets = { ...kept, ...Object.fromEntries(sent.map(({ name, text }) => [name, text])) };
    state.worker = { ...metadata, name, migrationTag: metadata.migrations?.new_tag ?? state.worker?.migrationTag };
    return { id: name, deployment_id: randomUUID(), resources: { script: { etag: "etag" } } };
  }

  function query(id, sql) {
    const { sqlite } = database(id);
    const results = /^\s*select/i.test(sql) ? sqlite.prepare(sql).all() : (sqlite.exec(sql) ?? []);
    return [{ success: true, results, meta: { duration: 1 } }];
  }

  const describeScript = () => ({
    id: script().name,
    tag: "tag",
    migration_tag: script().migrationTag,
    last_deployed_from: "wrangler",
  });
  const routes = {
    "GET /workers/scripts": () => (state.worker ? [describeScript()] : []),
    "GET /workers/services/:": () => ({ default_environment: { environment: "production", script: describeScript() } }),
    "GET /workers/scripts/:/secrets": () =>
      script() && Object.keys(state.secrets).map((name) => ({ name, type: "secret_text" })),
    "GET /workers/scripts/:/settings": () => ({ bindings: script().bindings }),
    "GET /workers/scripts/:/deployments": () => ({ deployments: [] }),
    "PUT /workers/scripts/:": upload,
    "POST /workers/scripts/:/versions": upload,
    "POST /workers/scripts/:/deployments": () => ({ id: randomUUID() }),
    "PATCH /workers/scripts/:/script-settings": () => ({}),
    "POST /workers/scripts/:/assets-upload-session": () => ({ jwt: "token", buckets: [] }),
    "GET /workers/subdomain": () => ({ subdomain: "mock" }),
    "GET /workers/scripts/:/subdomain": () => ({ enabled: true, previews_enabled: true }),
    "POST /workers/scripts/:/subdomain": (request) => request.json(),
    "PUT /workers/scripts/:/schedules": async (request) => (state.crons = await request.json()),
    "PUT /workers/scripts/:/domains/records": async (request) => (state.domains = (await request.json()).origins),
    "GET /d1/database": () => state.databases,
    "GET /d1/database/:": (_, id) => database(id),
    "POST /d1/database": async (request) => {
      state.databases.push({ ...(await request.json()), uuid: randomUUID(), sqlite: new DatabaseSync(":memory:") });
      return state.databases.at(-1);
    },
    "POST /d1/database/:/query": async (request, id) => query(id, (await request.json()).sql),
    "GET /queues": () => state.queues,
    "POST /queues": async (request) => {
      state.queues.push({ ...(await request.json()), queue_id: "queue", producers: [], consumers: [] });
      return state.queues.at(-1);
    },
    "POST /queues/:/consumers": (request) => request.json(),
  };

  /** Stands in for the deployed Worker, by the secrets that it was given. */
  async function supported() {
    const { solana, evm } = await addressesOf(state.secrets);
    const kinds = Object.keys(JSON.parse(state.secrets.RPC_URLS)).map((network) => ({
      x402Version: 2,
      scheme: "exact",
      network,
    }));
    return { kinds, extensions: [], signers: { "solana:*": solana, "eip155:*": evm } };
  }

  async function answer(incoming) {
    const { method, headers } = incoming;
    const call = `${method} ${incoming.url.replace(/\?.*/, "").replace("/accounts/account", "")}`;
    const body = await buffer(incoming);
    state.calls.push(call);
    if (call === "GET /v1/supported") return supported();
    if (state.failing?.test(call)) throw new Refusal(400, 10013);
    for (const [pattern, handle] of Object.entries(routes)) {
      const match = new RegExp(`^${pattern.replace(":", "([^/]+)")}$`).exec(call);
      if (match)
        return {
          success: true,
          errors: [],
          messages: [],
          result: await handle(new Response(body, { headers }), match[1]),
        };
    }
    throw new Refusal(404, 7003);
  }

  const server = await serveLoopback(async (request, response) => {
    const [status, reply] = await answer(request).then(
      (body) => [200, body],
      (error) => [
        error.status ?? 400,
        { success: false, errors: [{ code: error.code, message: error.message ?? "The mock refuses" }] },
      ],
    );
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(reply));
  });

  return Object.assign(state, {
    url: server.url,
    stop: server.stop,
    env: {
      CLOUDFLARE_API_BASE_URL: server.url,
      CLOUDFLARE_API_TOKEN: "mock-token",
      CLOUDFLARE_ACCOUNT_ID: "account",
      // Any call to another host would end here too, where it is cut.
      HTTPS_PROXY: server.url,
      NO_PROXY: "127.0.0.1",
    },
  });
}
