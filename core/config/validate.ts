/** Checks what users wrote against a schema, and says plainly what is wrong. */
import type { ErrorObject, ValidateFunction } from "ajv";
import { createRequire } from "node:module";
import { choices, messageOf, UserError } from "../util/errors.js";
import { builtScript } from "../util/paths.js";
import { formatSize, parseSize } from "../util/sizes.js";
import type { Plugin } from "../kernel/plugin.js";

export interface ObjectSchema {
  properties: Record<string, PropertySchema>;
}

export interface PropertySchema {
  type?: string | readonly string[];
  unit?: string;
  description?: string;
  default?: unknown;
  const?: unknown;
  enum?: readonly unknown[];
  minimum?: number;
  maximum?: number;
  items?: PropertySchema;
  properties?: Record<string, PropertySchema>;
  additionalProperties?: PropertySchema | boolean;
}

export const ajvOptions = { verbose: true, allowUnionTypes: true, keywords: ["unit"] };

export function optionsSchema({ options = {} }: Plugin): ObjectSchema {
  return { type: "object", additionalProperties: false, properties: options } as ObjectSchema;
}

export function defaultsOf(schema: ObjectSchema): Record<string, unknown> {
  const defaults = Object.entries(schema.properties).filter(
    ([, property]) => "default" in property,
  );
  return Object.fromEntries(
    defaults.map(([key, property]) => [key, inBytes(property, structuredClone(property.default))]),
  );
}

/** Gives the values with their sizes in bytes. `source` and `path` say where they stand. */
export async function checked(
  schema: ObjectSchema,
  values: unknown,
  source: string,
  path: readonly string[] = [],
): Promise<Record<string, unknown>> {
  const refuse = (keys: readonly string[], problem: string): UserError =>
    new UserError([source, [...path, ...keys].join("."), problem].filter(Boolean).join(": "));
  if (typeof values !== "object" || values === null || Array.isArray(values)) {
    throw refuse([], `found ${shown(values)}, but it must be a mapping of keys to values`);
  }

  const result: Record<string, unknown> = { ...values };
  if (Object.keys(result).length === 0) return result;
  for (const [key, property] of Object.entries(schema.properties)) {
    if (!(key in result)) continue;
    const found = result[key];
    result[key] = property.unit === "bytes" ? inBytes(property, found) : unquoted(property, found);
    if (property.unit === "bytes" && result[key] === undefined) {
      throw refuse([key], `found ${shown(found)}, but it must be a size, such as 4096, 64K or 2M`);
    }
  }

  const validate = await validatorFor(schema).catch((error: unknown) => {
    throw refuse([], `its schema is not valid: ${messageOf(error)}`);
  });
  if (validate(result)) return result;
  const error = validate.errors![0]!;
  const keys = error.instancePath
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  if (error.keyword !== "additionalProperties") {
    throw refuse(
      keys,
      error.keyword === "required"
        ? error.message!
        : `found ${shown(error.data)}, but it ${demand(error)}`,
    );
  }
  const unknown = String(error.params.additionalProperty);
  const known = Object.keys((error.parentSchema as Partial<ObjectSchema>).properties ?? {}).filter(
    (key) => key !== "$schema",
  );
  throw refuse([...keys, unknown], `unknown key. ${choices(unknown, known, "keys")}`);
}

function inBytes(property: PropertySchema, value: unknown): unknown {
  return property.unit === "bytes" && typeof value === "string" ? parseSize(value) : value;
}

/** Templates and careful writers put numbers, true and false in quotes. Where text would not do, they mean those. */
function unquoted(schema: PropertySchema, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => unquoted(schema.items ?? {}, item));
  if (typeof value === "object" && value !== null) {
    const { properties = {}, additionalProperties: others } = schema;
    if (!schema.properties && typeof others !== "object") return value;
    const schemaOf = (key: string): PropertySchema =>
      properties[key] ?? (typeof others === "object" ? others : {});
    return Object.fromEntries(
      Object.entries(value).map(([key, it]) => [key, unquoted(schemaOf(key), it)]),
    );
  }
  if (typeof value !== "string") return value;
  const allowed = schema.enum ?? ("const" in schema ? [schema.const] : undefined);
  const types = allowed?.map((it) => typeof it) ?? [schema.type].flat();
  if (allowed ? allowed.includes(value) : types.includes("string")) return value;
  const text = value.trim();
  if (types.includes("boolean") && /^(true|false)$/i.test(text)) return /^t/i.test(text);
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text);
  return isNumber && (types.includes("number") || types.includes("integer")) ? Number(text) : value;
}

function shown(value: unknown): string {
  const text = value === null || value === undefined ? "nothing" : JSON.stringify(value);
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

const typeNames: Record<string, string> = {
  array: "a list, such as [a, b]",
  boolean: "true or false",
  integer: "a whole number",
  number: "a number",
  object: "a mapping of keys to values",
  string: "text",
};

function demand({ keyword, params, message, parentSchema, instancePath }: ErrorObject): string {
  const property = parentSchema as PropertySchema;
  const limit = property.unit === "bytes" ? formatSize(Number(params.limit)) : String(params.limit);
  switch (keyword) {
    case "type":
      if (property.unit === "bytes") return "must be a size, such as 4096, 64K or 2M";
      return `must be ${[property.type!]
        .flat()
        .map((type) => typeNames[type] ?? type)
        .join(", or ")}`;
    case "enum":
      return `must be one of: ${property.enum!.join(", ")}`;
    case "const":
      return `must be ${shown(property.const)}${/version$/i.test(instancePath) ? " for this release of SMC" : ""}`;
    case "minimum":
      return `must be at least ${limit}`;
    case "maximum":
      return `must be at most ${limit}`;
    case "minItems":
      return `must list at least ${limit}`;
    case "uniqueItems":
      return "must not list anything twice";
    default:
      return message ?? "is not allowed";
  }
}

/** Built-in schemas are compiled by the build, since loading ajv takes longer than starting a job. */
async function validatorFor(schema: ObjectSchema): Promise<ValidateFunction> {
  const { precompiled } = createRequire(import.meta.url)(builtScript("validators.cjs")) as {
    precompiled: Record<string, ValidateFunction>;
  };
  return (
    precompiled[JSON.stringify(schema)] ?? new (await import("ajv")).Ajv(ajvOptions).compile(schema)
  );
}
