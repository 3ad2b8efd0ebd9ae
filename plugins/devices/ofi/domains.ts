/** This host's libfabric domains, best first. */
import { builtInModule, type Refusal } from "smc/plugin";
import { list } from "../vendor/cards.js";

export interface Domain {
  /** As libfabric names it, with any layer on top: "verbs;ofi_rxm". */
  provider: string;
  /** The same without the layer. */
  core: string;
  name: string;
  rma: boolean;
  longestMessage: number;
  /** Why it did not open. */
  refusal: string;
}

/** Meant for testing, or much slower than another way over the same hardware. */
const LAST_RESORTS = /^(sockets|udp|net)\b|ofi_rxd/;

/** A domain that reaches other hosts comes before one that does not. */
const nearness = ({ core, name }: Domain): number => (core === "shm" ? 2 : name === "lo" ? 1 : 0);

export async function findDomains(library: string, provider = ""): Promise<Domain[] | Refusal> {
  const listing = await list(builtInModule("smc-ofi-domains"), library, provider);
  if (typeof listing !== "string")
    return { refusal: `${listing.refusal}. Install libfabric, or set plugins.ofi.library` };
  const domains = [...listing.matchAll(/^domain\t(.*)$/gm)].map(([, line]): Domain => {
    const [provider = "", name = "", abilities, longest, refusal = ""] = line!.split("\t");
    const core = provider.replace(/;.*/, "");
    return {
      provider,
      core,
      name,
      rma: abilities === "rma",
      longestMessage: Number(longest),
      refusal,
    };
  });
  const wanted = domains.filter(
    (it, index) =>
      (provider || !LAST_RESORTS.test(it.provider)) &&
      domains.findIndex(({ core, name }) => core === it.core && name === it.name) === index,
  );
  if (wanted.length > 0) return wanted.sort((a, b) => nearness(a) - nearness(b));
  const which = provider ? `provider "${provider}"` : "provider";
  return { refusal: `${library} has no ${which} with reliable datagram endpoints on this host` };
}
