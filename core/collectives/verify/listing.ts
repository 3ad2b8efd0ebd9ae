/** Schedules as text. */
import type { Draft } from "../schedule/draft.js";
import type { Step } from "../../kernel/hooks/schedule.js";
import { NOTHING } from "../schedule/region.js";
import type { Region } from "../../kernel/hooks/schedule.js";
import type { Role } from "./scenario.js";

const MOST_ROUNDS = 24;
const MOST_STEPS = 8;

export function describeStep(step: Step, { rankOf }: Role): string {
  const named = (region: Region, before = ""): string =>
    region === NOTHING ? "" : ` ${before}${String(region)}`;
  switch (step.kind) {
    case "send":
      return `send${named(step.left)} to ${rankOf(step.peer)}`;
    case "publish":
      return `publish${named(step.left)}`;
    case "receive":
      return `${step.published ? "read" : "recv"} from ${rankOf(step.peer)}${named(step.target, "into ")}`;
    case "reduce": {
      const operands = [
        String(step.left),
        `what ${rankOf(step.peer)} ${step.published ? "publishes" : "sends"}`,
      ];
      if (step.incomingFirst) operands.reverse();
      return `reduce ${operands.join(" with ")}${named(step.target, "into ")}`;
    }
    case "copy":
      return `copy${named(step.left)}${named(step.target, "into ")}`;
    case "combine":
      return `combine${named(step.left)}${named(step.right, "with ")}${named(step.target, "into ")}`;
  }
}

/** The first few, and how many more there are. */
export function abridged(items: readonly string[], most: number): string[] {
  return items.length <= most
    ? [...items]
    : [...items.slice(0, most), `and ${items.length - most} more`];
}

export function listSchedule(role: Role, { rounds }: Pick<Draft, "rounds">): string[] {
  const lines = rounds.map((round, index) => {
    const steps = round.map((step) => describeStep(step, role));
    return `round ${index + 1}: ${abridged(steps, MOST_STEPS).join("; ")}`;
  });
  const body = lines.length > 0 ? abridged(lines, MOST_ROUNDS) : ["no steps"];
  return [`rank ${role.rank}:`, ...body.map((line) => `  ${line}`)];
}
