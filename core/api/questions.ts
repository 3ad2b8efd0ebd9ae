/** Questions to the launcher (control/dynamic.ts). The addon gives each its ticket. */
import { decode, encode } from "../control/codec.js";
import type { toAgent, toMonitor } from "../control/dynamic.js";
import type { Wire } from "../control/messages.js";
import { refuse } from "./error.js";
import { addon } from "./native.js";
import { whenEnded } from "./pending.js";

type Kind = keyof typeof toAgent | keyof typeof toMonitor;
type Ticketed = { [It in Kind]: Wire<It> extends { ticket: number } ? It : never }[Kind];

export function question<It extends Ticketed>(kind: It, fields: Omit<Wire<It>, "ticket">): Buffer {
  return encode(kind, { ticket: 0, ...fields } as Wire<It>);
}

/** Keys whose value is undefined are left out. */
export function settings(values: Record<string, unknown>): Wire<"Setting">[] {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return given.map(([name, value]) => ({ name, value: String(value) }));
}

function answer(call: string, bytes: Buffer): Wire<"Reply"> {
  const reply = decode("Reply", bytes);
  return reply.error ? refuse(call, reply.error) : reply;
}

export function ask(call: string, asked: Buffer): Wire<"Reply"> {
  return answer(call, addon.ask(asked));
}

export async function askLater(call: string, asked: Buffer): Promise<Wire<"Reply">> {
  return answer(call, (await whenEnded(addon.iask(asked), undefined)).overflow!);
}
