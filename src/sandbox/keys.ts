import { randomBytes } from "node:crypto";
import {
  createKeyPairSignerFromPrivateKeyBytes,
  getAddressEncoder,
  getBase58Decoder,
  type KeyPairSigner,
} from "@solana/kit";
import type { Hex } from "viem";
import { generatePrivateKey, type PrivateKeyAccount, privateKeyToAccount } from "viem/accounts";

/** A signer for `@solana/kit`. `secretKey` suits web3.js's `Keypair`, and `secret` the Worker's settings. */
export type SolanaKey = KeyPairSigner & { readonly secretKey: Uint8Array; readonly secret: string };

/** A viem account, with its private key. */
export type EvmKey = PrivateKeyAccount & { readonly secret: Hex };

export async function newSolanaKey(): Promise<SolanaKey> {
  const seed = randomBytes(32);
  const signer = await createKeyPairSignerFromPrivateKeyBytes(seed);
  const secretKey = Uint8Array.from([...seed, ...getAddressEncoder().encode(signer.address)]);
  return { ...signer, secretKey, secret: getBase58Decoder().decode(secretKey) };
}

export function newEvmKey(): EvmKey {
  const secret = generatePrivateKey();
  return { ...privateKeyToAccount(secret), secret };
}

/** The operator's keys: they sign and pay for gas. */
export interface Signers {
  readonly solana: readonly [SolanaKey, ...SolanaKey[]];
  readonly evm: readonly [EvmKey, ...EvmKey[]];
}

export async function newSigners(perFamily = 1): Promise<Signers> {
  const others = { length: perFamily - 1 };
  return {
    solana: await Promise.all([newSolanaKey(), ...Array.from(others, newSolanaKey)]),
    evm: [newEvmKey(), ...Array.from(others, newEvmKey)],
  };
}
