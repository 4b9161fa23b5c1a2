import type { ServerResponse } from "node:http";
import { serveLoopback } from "./system/loopback.ts";

/** Addresses that nobody holds a key for, one of each family. Only the sandbox lists them. */
export const SANDBOX_SANCTIONED = {
  evm: "0x5a9c71045a9C71045A9c71045A9C71045a9C7104",
  solana: "Sanctioned111111111111111111111111111111111",
} as const;

export function toSdnEntry(address: string, ticker = "USDC"): string {
  const id = `<id><uid>1</uid><idType>Digital Currency Address - ${ticker}</idType><idNumber>${address}</idNumber></id>`;
  return `<sdnEntry><uid>1</uid><lastName>Example &amp; Co</lastName><idList>${id}</idList></sdnEntry>\n`;
}

/** A document in the form of OFAC's SDN.XML. */
export function toSdnXml(addresses: readonly string[]): string {
  const published = "<publshInformation><Publish_Date>01/02/2026</Publish_Date></publshInformation>";
  const entries = addresses.map((address) => toSdnEntry(address)).join("");
  return `<?xml version="1.0" standalone="yes"?>\n<sdnList xmlns="urn:example">${published}\n${entries}</sdnList>`;
}

export interface SanctionsServer {
  readonly url: string;
  /** Sets what the next download gets: these addresses, or whatever the function writes. */
  publish(list: readonly string[] | ((response: ServerResponse) => void)): void;
  stop(): Promise<void>;
}

/** Like OFAC's server, it redirects, and refuses a request without a User-Agent. */
export async function startSanctionsServer(): Promise<SanctionsServer> {
  let published: Parameters<SanctionsServer["publish"]>[0] = Object.values(SANDBOX_SANCTIONED);
  const server = await serveLoopback(async ({ url, headers }, response) => {
    if (!headers["user-agent"]) response.writeHead(403).end();
    else if (url !== "/download") response.writeHead(302, { location: "/download" }).end();
    else if (typeof published === "function") published(response);
    else response.writeHead(200, { "content-type": "text/xml" }).end(toSdnXml(published));
  });
  return {
    url: `${server.url}/SDN.XML`,
    publish(list) {
      published = list;
    },
    stop: server.stop,
  };
}
