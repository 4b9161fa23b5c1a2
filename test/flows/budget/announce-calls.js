// Loaded in front of the built Worker, which is not changed. Each call to an object or to D1 first asks the test's
// turnstile, and is made when the turnstile answers.
import { env } from "cloudflare:workers";

export * from "./index.js";
export { default } from "./index.js";

async function announce(call) {
  const response = await fetch(env.TURNSTILE_URL, { method: "POST", body: JSON.stringify(call) });
  await response.text();
}

function announceQueries(prototype, methods) {
  for (const method of methods) {
    const run = prototype[method];
    prototype[method] = async function (...args) {
      await announce({ name: "D1" });
      return run.apply(this, args);
    };
  }
}

announceQueries(Object.getPrototypeOf(env.DB), ["batch"]);
announceQueries(Object.getPrototypeOf(env.DB.prepare("select 1")), ["run", "all", "raw", "first"]);

const namespaces = Object.getPrototypeOf(env.GATES);
for (const lookUp of ["get", "getByName"]) {
  const find = namespaces[lookUp];
  namespaces[lookUp] = function (object, options) {
    const stub = find.call(this, object, options);
    const method =
      (name) =>
      async (...args) => {
        await announce({ name, object: String(object), locationHint: options?.locationHint });
        return stub[name](...args);
      };
    return new Proxy({}, { get: (_, name) => (name === "then" ? undefined : method(name)) });
  };
}
