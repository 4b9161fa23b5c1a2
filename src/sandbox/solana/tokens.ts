import { type Address, address, unwrapOption } from "@solana/kit";
import {
  AccountState,
  findAssociatedTokenPda,
  getMintCodec,
  getTokenCodec,
  type Mint,
  TOKEN_PROGRAM_ADDRESS,
  type Token,
} from "@solana-program/token";
import { formatUnits } from "viem/utils";
import type { Account, ReadAccount } from "./accounts.ts";

const tokenCodec = getTokenCodec();
const mintCodec = getMintCodec();

export function readToken(account: Account | null): Token | undefined {
  const isToken = account?.owner === TOKEN_PROGRAM_ADDRESS && account.data.length === tokenCodec.fixedSize;
  return isToken ? tokenCodec.decode(account.data) : undefined;
}

function readMint(account: Account | null): Mint | undefined {
  const isMint = account?.owner === TOKEN_PROGRAM_ADDRESS && account.data.length === mintCodec.fixedSize;
  return isMint ? mintCodec.decode(account.data) : undefined;
}

export async function tokenAccountOf(owner: string, mint: string): Promise<Address> {
  const seeds = { owner: address(owner), mint: address(mint), tokenProgram: TOKEN_PROGRAM_ADDRESS };
  return (await findAssociatedTokenPda(seeds))[0];
}

/** The data of a mint with six decimals. */
export function encodeMint(): Uint8Array {
  const mint = { mintAuthority: null, supply: 10n ** 18n, decimals: 6, isInitialized: true, freezeAuthority: null };
  return Uint8Array.from(mintCodec.encode(mint));
}

/** The data of a token account with this balance. What else an existing one holds, a delegate say, is kept. */
export function encodeToken(owner: string, mint: string, amount: bigint, existing: Token | undefined): Uint8Array {
  const fresh = {
    owner: address(owner),
    mint: address(mint),
    delegate: null,
    delegatedAmount: 0n,
    state: AccountState.Initialized,
    isNative: null,
    closeAuthority: null,
  };
  return Uint8Array.from(tokenCodec.encode({ ...(existing ?? fresh), amount }));
}

export function formatTokenAmount(amount: bigint, decimals: number) {
  const uiAmountString = formatUnits(amount, decimals);
  return { amount: String(amount), decimals, uiAmount: Number(uiAmountString), uiAmountString };
}

export function decimalsOf(mint: string, read: ReadAccount): number {
  return readMint(read(mint))?.decimals ?? 0;
}

/** The `jsonParsed` form of a token account or a mint. */
export function parseTokenProgramAccount(account: Account, read: ReadAccount) {
  const mint = readMint(account);
  if (mint) {
    const authorities = {
      mintAuthority: unwrapOption(mint.mintAuthority),
      freezeAuthority: unwrapOption(mint.freezeAuthority),
    };
    return { type: "mint", info: { ...mint, ...authorities, supply: String(mint.supply) } };
  }
  const token = readToken(account);
  if (!token) return undefined;
  const decimals = decimalsOf(token.mint, read);
  const delegate = unwrapOption(token.delegate);
  const info = {
    isNative: unwrapOption(token.isNative) !== null,
    mint: token.mint,
    owner: token.owner,
    state: AccountState[token.state].toLowerCase(),
    tokenAmount: formatTokenAmount(token.amount, decimals),
    ...(delegate && { delegate, delegatedAmount: formatTokenAmount(token.delegatedAmount, decimals) }),
  };
  return { type: "account", info };
}
