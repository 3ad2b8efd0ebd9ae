/** Selection tables as files; see schemas/selection.schema.json. */
import { defaultLoaders } from "cosmiconfig";
import schema from "../../schemas/selection.schema.json" with { type: "json" };
import { messageOf, UserError } from "../util/errors.js";
import { checked } from "./validate.js";
import { formatSize } from "../util/sizes.js";
import { readTextFile } from "../util/text-file.js";
import type { SelectionRule } from "../kernel/hooks/collective.js";

// Each rule is checked by itself, which turns its sizes into bytes.
const ruleSchema = schema.properties.rules.items;
const outline = { ...schema, properties: { ...schema.properties, rules: { type: "array" } } };
export const tableSchemas = [outline, ruleSchema];

/** The catalogue checks the names in it. */
export async function readTable(path: string, namedIn: string): Promise<SelectionRule[]> {
  const { version, rules } = await checked(outline, parse(path, namedIn), path);
  if (version === undefined) throw new UserError(`${path}: it must have "version" and "rules"`);
  const table: SelectionRule[] = [];
  for (const [index, values] of (rules as unknown[]).entries()) {
    const rule = await checked(ruleSchema, values, path, ["rules", String(index)]);
    const refuse = (problem: string): UserError =>
      new UserError(`${path}: rules.${index}: ${problem}`);
    if (rule.operation === undefined) throw refuse('it must have "operation" and "algorithm"');
    for (const unit of ["Bytes", "Ranks"]) {
      if (Number(rule[`min${unit}`]) > Number(rule[`max${unit}`]))
        throw refuse(`min${unit} is above max${unit}, so no call could fit`);
    }
    table.push(rule as unknown as SelectionRule);
  }
  return table;
}

function parse(path: string, namedIn: string): unknown {
  try {
    const text = readTextFile(path).replace(/^\t+/gm, (tabs) => "  ".repeat(tabs.length));
    return defaultLoaders[".yaml"](path, text);
  } catch (error) {
    if (error instanceof UserError) throw new UserError(`${namedIn}: ${error.message}`);
    throw new UserError(`${path}: ${messageOf(error).replace(/^\w+ Error in .*\n/, "")}`);
  }
}

/** As YAML, one rule a line. */
export function formatTable(heading: string, rules: readonly SelectionRule[]): string {
  const field = ([key, value]: [string, unknown]): string => {
    if (key.endsWith("Bytes")) return `${key}: ${formatSize(value as number)}`;
    const plain = typeof value !== "string" || /^(?!true$|false$|null$)[a-z][\w-]*$/.test(value);
    return `${key}: ${plain ? String(value) : JSON.stringify(value)}`;
  };
  const lines = rules.map((rule) => {
    const given = Object.entries(rule).filter(([, value]) => value !== undefined);
    return `  - { ${given.map(field).join(", ")} }`;
  });
  return [
    `# ${heading}`,
    "version: 1",
    lines.length > 0 ? "rules:" : "rules: []",
    ...lines,
    "",
  ].join("\n");
}
