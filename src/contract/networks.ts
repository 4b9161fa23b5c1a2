interface NetworkRow {
  /** The short name that x402 v1 and PincerPay use. */
  readonly name: string;
  /** The CAIP-2 id. */
  readonly id: `${string}:${string}`;
  readonly label: string;
  readonly mode: Mode;
  readonly gasToken: "SOL" | "ETH" | "POL";
  /** What one merchant may spend on gas in a UTC day, in lamports or wei. Testnets have no default. */
  readonly defaultGasBudget: bigint | null;
  /** The explorer's page of a transaction, with `{hash}` for its hash. */
  readonly explorerUrl: string;
}

export interface SolanaNetwork extends NetworkRow {
  readonly family: "solana";
  readonly usdc: string;
}

export interface EvmNetwork extends NetworkRow {
  readonly family: "evm";
  readonly chainId: number;
  readonly usdc: `0x${string}`;
  readonly eip712: { readonly name: string; readonly version: string };
  /** Blocks until a payment counts as confirmed, the one that includes it too. */
  readonly confirmations: number;
  readonly blockTimeMs: number;
  readonly minPriorityFeeWei: bigint;
  /** The most that a relayer offers for one unit of gas, however high fees climb. */
  readonly maxFeePerGasWei: bigint;
}

export type Network = SolanaNetwork | EvmNetwork;
export type Family = Network["family"];
export type Mode = "live" | "test";

/** The Squads smart account program, at one address on every Solana network. */
export const SQUADS_PROGRAM = "SMRTzfY6DfH5ik3TKiyLFfXexV8uSG3d2UksSCYdunG";

const GWEI = 10n ** 9n;
const ETHER = 10n ** 18n;

const BASE = {
  family: "evm",
  gasToken: "ETH",
  confirmations: 1,
  blockTimeMs: 2000,
  minPriorityFeeWei: GWEI / 1000n,
  maxFeePerGasWei: 20n * GWEI,
} as const;

const POLYGON = {
  family: "evm",
  gasToken: "POL",
  confirmations: 3,
  blockTimeMs: 2000,
  minPriorityFeeWei: 25n * GWEI,
  maxFeePerGasWei: 3000n * GWEI,
} as const;

export const NETWORKS: readonly Network[] = [
  {
    family: "solana",
    name: "solana",
    id: "solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp",
    label: "Solana",
    mode: "live",
    usdc: "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v",
    gasToken: "SOL",
    defaultGasBudget: 1_000_000_000n,
    explorerUrl: "https://explorer.solana.com/tx/{hash}",
  },
  {
    family: "solana",
    name: "solana-devnet",
    id: "solana:EtWTRABZaYq6iMfeYKouRu166VU2xqa1",
    label: "Solana devnet",
    mode: "test",
    usdc: "4zMMC9srt5Ri5X14GAgXhaHii3GnPAEERYPJgZJDncDU",
    gasToken: "SOL",
    defaultGasBudget: null,
    explorerUrl: "https://explorer.solana.com/tx/{hash}?cluster=devnet",
  },
  {
    ...BASE,
    name: "base",
    id: "eip155:8453",
    label: "Base",
    chainId: 8453,
    mode: "live",
    usdc: "0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913",
    eip712: { name: "USD Coin", version: "2" },
    defaultGasBudget: ETHER / 20n,
    explorerUrl: "https://basescan.org/tx/{hash}",
  },
  {
    ...BASE,
    name: "base-sepolia",
    id: "eip155:84532",
    label: "Base Sepolia",
    chainId: 84532,
    mode: "test",
    usdc: "0x036CbD53842c5426634e7929541eC2318f3dCF7e",
    eip712: { name: "USDC", version: "2" },
    maxFeePerGasWei: 1000n * GWEI,
    defaultGasBudget: null,
    explorerUrl: "https://sepolia.basescan.org/tx/{hash}",
  },
  {
    ...POLYGON,
    name: "polygon",
    id: "eip155:137",
    label: "Polygon",
    chainId: 137,
    mode: "live",
    usdc: "0x3c499c542cEF5E3811e1192ce70d8cC03d5c3359",
    eip712: { name: "USD Coin", version: "2" },
    defaultGasBudget: 500n * ETHER,
    explorerUrl: "https://polygonscan.com/tx/{hash}",
  },
  {
    ...POLYGON,
    name: "polygon-amoy",
    id: "eip155:80002",
    label: "Polygon Amoy",
    chainId: 80002,
    mode: "test",
    usdc: "0x41E94Eb019C0762f9Bfcf9Fb1E58725BfB0e7582",
    eip712: { name: "USDC", version: "2" },
    defaultGasBudget: null,
    explorerUrl: "https://amoy.polygonscan.com/tx/{hash}",
  },
];

/** Finds a network by its CAIP-2 id or its short name. */
export function findNetwork(spelling: string): Network | undefined {
  const wanted = spelling.trim().toLowerCase();
  return NETWORKS.find((network) => network.id.toLowerCase() === wanted || network.name === wanted);
}

/** As `findNetwork`, for an id that was already checked, such as a stored one. */
export function getNetwork(spelling: string): Network {
  const network = findNetwork(spelling);
  if (!network) throw new Error(`Unknown network ${spelling}`);
  return network;
}
