/** Compiles the built-in schemas ahead of time, into dist/validators.js. */
import { Ajv } from "ajv";
import standalone from "ajv/dist/standalone/index.js";
import { builtIns } from "../../plugins/index.js";
import manifestSchema from "../../schemas/plugin.schema.json" with { type: "json" };
import { configSchema } from "../kernel/config.js";
import { ajvOptions, optionsSchema } from "../kernel/validate.js";
import { tableSchemas } from "../schedule/table.js";

export async function validatorsModule(): Promise<string> {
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
  const ajv = new Ajv({ ...ajvOptions, code: { source: true, esm: true } });
  texts.forEach((text, index) => ajv.addSchema(JSON.parse(text) as object, `check${index}`));
  return [
    'import { createRequire } from "node:module";',
    "const require = createRequire(import.meta.url);",
    standalone.default(ajv),
    `export const precompiled = {${texts.map((text, index) => `${JSON.stringify(text)}: check${index}`).join(",\n")}};`,
  ].join("\n");
}
