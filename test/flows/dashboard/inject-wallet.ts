import { Keypair, VersionedTransaction } from "@solana/web3.js";

/** An EIP-1193 provider as strict as MetaMask: it starts on Ethereum, and signs only for the chain that it is on. */
function answerAsEvm(wallet) {
  const chains = new Set(["0x1"]);
  let chainId = "0x1";
  return async (method, [first, second] = []) => {
    if (method === "eth_requestAccounts") return [wallet.owner.address.toLowerCase()];
    if (method === "eth_chainId") return chainId;
    if (method === "wallet_addEthereumChain") return void chains.add(first.chainId);
    if (method === "wallet_switchEthereumChain") {
      if (!chains.has(first.chainId)) throw { code: 4902, message: "Unrecognized chain ID" };
      chainId = first.chainId;
      return null;
    }
    if (method !== "eth_signTypedData_v4") throw { code: 4200, message: `Unsupported: ${method}` };
    const typedData = JSON.parse(second);
    if (typedData.domain.chainId !== Number(chainId)) throw { code: -32603, message: "Not the active chain" };
    await wallet.approve();
    return wallet.owner.signer.signTypedData(typedData);
  };
}

function answerAsSolana(wallet) {
  return async (method, [chain, bytes] = []) => {
    if (method === "connect") return wallet.owner.address;
    if (chain !== "solana:devnet") throw { message: `Unsupported: ${chain}` };
    await wallet.approve();
    const transaction = VersionedTransaction.deserialize(Uint8Array.from(bytes));
    transaction.sign([Keypair.fromSecretKey(wallet.owner.signer.secretKey)]);
    return [...transaction.serialize()];
  };
}

/** Runs in the page. */
function announce({ standard, name }) {
  async function request({ method, params }) {
    const { result, error } = await window[`ask ${name}`](method, params);
    if (error) throw error;
    return result;
  }
  if (standard === "window.ethereum") window.ethereum = { request };
  if (standard === "EIP-6963") {
    const detail = { info: { name, uuid: crypto.randomUUID(), rdns: "test.wallet" }, provider: { request } };
    addEventListener("eip6963:requestProvider", () =>
      dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail })),
    );
  }
  if (standard === "Wallet Standard") {
    const connect = async () => ({ accounts: [{ address: await request({ method: "connect" }) }] });
    const signTransaction = async ({ chain, transaction }) => [
      { signedTransaction: Uint8Array.from(await request({ method: "sign", params: [chain, [...transaction]] })) },
    ];
    const features = { "standard:connect": { connect }, "solana:signTransaction": { signTransaction } };
    addEventListener("wallet-standard:app-ready", ({ detail }) => detail.register({ name, features }));
  }
}

export function decline() {
  throw { code: 4001, message: "User rejected the request." };
}

/**
 * Puts a wallet in the page that signs with the key of `owner`, a sandbox payer. `onRequest` is the person's answer to
 * each request for a signature, and `requests` counts those.
 */
export async function injectWallet(page, standard, owner, name = "Test Wallet") {
  const wallet = {
    owner,
    requests: 0,
    onRequest() {},
    approve() {
      wallet.requests++;
      return wallet.onRequest();
    },
  };
  const answer = (standard === "Wallet Standard" ? answerAsSolana : answerAsEvm)(wallet);
  await page.exposeFunction(`ask ${name}`, (method, params) =>
    answer(method, params).then(
      (result) => ({ result }),
      ({ code, message }) => ({ error: { code, message } }),
    ),
  );
  await page.addInitScript(announce, { standard, name });
  return wallet;
}
