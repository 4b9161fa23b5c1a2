import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Merchant } from "../../contract/merchants.ts";

export const MerchantContext = createContext<Merchant | null>(null);

export function useMerchant(): Merchant {
  const merchant = useContext(MerchantContext);
  if (!merchant) throw new Error("Only a page inside the shell has a merchant");
  return merchant;
}
