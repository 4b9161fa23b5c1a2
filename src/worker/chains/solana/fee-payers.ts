import { createKeyPairFromBytes, getAddressDecoder, getBase58Encoder, signBytes } from "@solana/kit";

/** The operator's Solana keys. The first is the one that `/v1/supported` names. */
export class FeePayers {
  readonly #secrets = new Map<string, Uint8Array>();
  readonly #imported = new Map<string, CryptoKey>();

  constructor(secretKeys: readonly string[]) {
    for (const secretKey of secretKeys) {
      const bytes = Uint8Array.from(getBase58Encoder().encode(secretKey));
      this.#secrets.set(getAddressDecoder().decode(bytes, 32), bytes);
    }
  }

  addresses(): string[] {
    return [...this.#secrets.keys()];
  }

  /** Undefined for an address that is not one of ours. */
  async sign(address: string, message: Uint8Array): Promise<Uint8Array | undefined> {
    const secret = this.#secrets.get(address);
    if (!secret) return undefined;
    const key = this.#imported.get(address) ?? (await createKeyPairFromBytes(secret)).privateKey;
    this.#imported.set(address, key);
    return signBytes(key, message);
  }
}
