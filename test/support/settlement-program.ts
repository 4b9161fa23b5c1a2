import { createHash } from "node:crypto";
import { BorshCoder } from "@coral-xyz/anchor";
import { PublicKey, Transaction } from "@solana/web3.js";

export const PROGRAM = new PublicKey("E53zfNo9DYxAUCu37bA2NakJMMbzPFszjgB5kPaTMvF3");

/** Anchor derives each discriminator from a name, so these do not repeat the Worker's constants. */
const discriminatorOf = (name) => [...createHash("sha256").update(name).digest().subarray(0, 8)];
const bytes = (length) => ({ array: ["u8", length] });
const instruction = (name, args) => ({
  name,
  discriminator: discriminatorOf(`global:${name}`),
  accounts: [],
  args: Object.entries(args).map(([field, type]) => ({ name: field, type })),
});

const coder = new BorshCoder({
  address: PROGRAM.toBase58(),
  metadata: { name: "settlement", version: "0", spec: "0" },
  instructions: [
    instruction("register_merchant", { id: bytes(16), name: bytes(32) }),
    instruction("settle_payment", { amount: "u64", decimals: "u8" }),
    instruction("record_x402_settlement", { amount: "u64", hash: bytes(64) }),
  ],
});

function u64(value) {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64LE(value);
  return buffer;
}

export const pda = (...seeds) =>
  PublicKey.findProgramAddressSync(
    seeds.map((seed) => Buffer.from(seed)),
    PROGRAM,
  )[0].toBase58();
export const merchantPda = (id) => pda("merchant", Buffer.from(id.replaceAll("-", ""), "hex"));
export const recordPda = (nonce) => pda("settlement", u64(nonce));

/** The one instruction of a transaction, with each account as `address flags`. */
export function decodeCall(base64) {
  const [only, ...others] = Transaction.from(Buffer.from(base64, "base64")).instructions;
  if (others.length > 0 || !only.programId.equals(PROGRAM)) return undefined;
  const accounts = only.keys.map((key) =>
    `${key.pubkey.toBase58()} ${key.isWritable ? "w" : ""}${key.isSigner ? "s" : ""}`.trim(),
  );
  return { ...coder.instruction.decode(only.data), accounts };
}

/** The smallest program that the runtime loads: it returns success. */
function emptyProgram() {
  const [code, names] = [
    Buffer.from("b7000000000000009500000000000000", "hex"),
    Buffer.from("\0.text\0.shstrtab\0".padEnd(24, "\0")),
  ];
  const section = (name, type, flags, offset, size) => {
    const header = Buffer.alloc(64);
    header.writeUInt32LE(name, 0);
    header.writeUInt32LE(type, 4);
    Buffer.concat([flags, flags ? offset : 0, offset, size].map((field) => u64(BigInt(field)))).copy(header, 8);
    return header;
  };
  const header = Buffer.alloc(64);
  header.write("7f454c460201010000000000000000000300f70001000000", "hex");
  Buffer.concat([64n, 64n, 104n].map(u64)).copy(header, 24);
  for (const [index, field] of [64, 56, 0, 64, 3, 2].entries()) header.writeUInt16LE(field, 52 + 2 * index);
  return Buffer.concat([header, code, names, Buffer.alloc(64), section(1, 1, 6, 64, 16), section(7, 3, 0, 80, 24)]);
}

/**
 * Stands in for the settlement program, whose binary cannot be had. Transactions really land, with their signatures
 * checked, on a program that does nothing. What the real one would write is then set byte for byte.
 */
export function placeProgram(chain, authority) {
  const write = (address, discriminator, size, fields) => {
    const data = Buffer.alloc(size);
    data.write(discriminator, "hex");
    for (const [offset, field] of Object.entries(fields)) Buffer.from(field).copy(data, Number(offset));
    chain.setAccount(address, { owner: PROGRAM.toBase58(), data });
  };
  const keyAt = (account) => new PublicKey(account.split(" ")[0]).toBytes();
  const program = {
    calls: [],
    nonce: 7n,
    takeNonce(hash = Buffer.alloc(64, 1)) {
      write(recordPda(program.nonce), "ac9f434a605525cd", 210, { 8: u64(program.nonce), 137: hash });
      program.nonce += 1n;
      write(pda("config"), "c4d25ae790958c3f", 51, { 8: keyAt(authority), 40: [100, 0], 42: u64(program.nonce) });
    },
  };
  chain.setAccount(PROGRAM.toBase58(), {
    owner: "BPFLoader2111111111111111111111111111111111",
    data: emptyProgram(),
    executable: true,
  });
  program.takeNonce();

  const seen = new Set();
  program.run = async ({ params }, forward) => {
    const reply = await forward();
    const call = params[0] && reply.result && !seen.has(reply.result) && tryDecode(params[0]);
    if (!call) return reply;
    seen.add(reply.result);
    program.calls.push(call);
    const { name, data, accounts } = call;
    if (name === "register_merchant") {
      const fields = { 8: data.id, 24: keyAt(accounts[2]), 56: keyAt(accounts[3]), 88: data.name, 120: [1] };
      write(accounts[1].split(" ")[0], "b60a6a8c494feaba", 134, fields);
    } else if (accounts[2] === `${recordPda(program.nonce)} w`) program.takeNonce(data.hash);
    return reply;
  };
  return program;
}

/** Undefined for a v0 transaction, which is an ordinary payment. */
function tryDecode(base64) {
  const raw = Buffer.from(base64, "base64");
  return raw[1 + 64 * raw[0]] & 0x80 ? undefined : decodeCall(base64);
}
