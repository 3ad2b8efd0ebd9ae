/** Compiles the built-in schemas ahead of time, into dist/validators.cjs. */
import { Ajv } from "ajv";
import standalone from "ajv/dist/standalone/index.js";
import manifestSchema from "../../schemas/plugin.schema.json" with { type: "json" };
import { configSchema } from "../config/config.js";
import { ajvOptions, optionsSchema } from "../config/validate.js";
import { tableSchemas } from "../config/selection-table.js";
import type { BuiltIn } from "../kernel/plugin.js";

export async function validatorsModule(builtIns: readonly BuiltIn[]): Promise<string> {
  const plugins = await Promise.all(
    builtIns.map(async (builtIn) => (await builtIn.load()).default),
  );
  const texts = [
    ...new Set(
      [configSchema, manifestSchema, ...tableSchemas, ...plugins.map(optionsSchema)].map((it) =>
        JSON.stringify(it),
      ),
    ),
  ];
  const ajv = new Ajv({ ...ajvOptions, code: { source: true } });
  texts.forEach((text, index) => ajv.addSchema(JSON.parse(text) as object, `check${index}`));
  return [
    standalone.default(ajv),
    `exports.precompiled = {${texts.map((text, index) => `${JSON.stringify(text)}: exports.check${index}`).join(",\n")}};`,
  ].join("\n");
}
