import type { Values } from "../settings/parse-settings.ts";
import { checkSettings, isKey, isSecret, pickSettings } from "./gather-settings.ts";
import { makeMissingKeys } from "./keys.ts";

export interface KeyPlan {
  /** The keys that the Worker has. They are never sent, whatever this machine holds under the same name. */
  readonly kept: readonly string[];
  /** The keys that were nowhere. */
  readonly made: Values;
  /** What to upload. */
  readonly secrets: Values;
}

/** A Worker that has the first of a pair without the second refuses every payment. */
const NEEDS = [
  // Never made here, since it has to be the key that the program was initialised with.
  ["ANCHOR_PROGRAM_ID", "ANCHOR_AUTHORITY_KEY"],
  ["RECORD_ON_CHAIN_ABOVE", "ANCHOR_PROGRAM_ID"],
] as const;

/** Decides what becomes of each secret, given the local settings and the names of the Worker's secrets. */
export async function planKeys(local: Values, remote: readonly string[]): Promise<KeyPlan> {
  if (!local.RPC_URLS && !remote.includes("RPC_URLS")) {
    throw new Error(`RPC_URLS is not set. It turns networks on. In the environment or the settings file:
  RPC_URLS='{"solana":["https://..."],"base":["https://..."]}'`);
  }
  for (const [name, needed] of NEEDS) {
    if (local[name] && !local[needed] && !remote.includes(needed))
      throw new Error(`${name} needs ${needed}. Set it too`);
  }
  const kept = remote.filter(isKey);
  const made = await makeMissingKeys([...Object.keys(local), ...remote]);
  const effective = pickSettings({ ...local, ...made }, (name) => !kept.includes(name));
  checkSettings(effective);
  // A setting that someone stored as a secret stays one, since a name cannot be both.
  return { kept, made, secrets: pickSettings(effective, (name) => isSecret(name) || remote.includes(name)) };
}
