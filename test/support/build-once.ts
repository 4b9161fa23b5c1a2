import { buildBundle } from "../../src/sandbox/runtime/build-bundle.ts";
import { BUNDLE_VARIABLE } from "../../src/sandbox/runtime/bundle.ts";

/** Builds the Worker for a whole test run. Each test process inherits the variable that says where it is. */
export default async function buildOnce(): Promise<() => Promise<void>> {
  const bundle = await buildBundle();
  process.env[BUNDLE_VARIABLE] = bundle.path;
  return () => bundle.remove();
}
