/**
 * Writes docs/reference/api from the types of the package's modules. `npm run docs` runs it, and
 * test/docs/api-reference.test.ts fails if the pages are out of date.
 */
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { format, resolveConfig } from "prettier";
import ts from "typescript";
import manifest from "../../../package.json" with { type: "json" };
import { root } from "../../util/paths.js";
import { type Entry, entriesOf } from "./entries.js";

export interface Page {
  path: string;
  text: string;
  /** The exported names, and the members of exported classes, that have no doc comment. */
  undocumented: string[];
}

const modules = Object.entries(manifest.exports).flatMap(([path, entry]) =>
  typeof entry === "string"
    ? []
    : { specifier: join("smc", path), source: join(root, entry.types.at(-1)!) },
);

const titles: Record<Entry["kind"], string> = {
  function: "Functions",
  constant: "Constants",
  class: "Classes",
  type: "Types",
  referenced: "Supporting types, not exported",
};

const anchorOf = ({ name }: Entry, all: readonly Entry[]): string => {
  const alike = all.filter((it) => it.name.toLowerCase() === name.toLowerCase());
  const index = alike.findIndex((it) => it.name === name);
  return `#${name.toLowerCase()}${index > 0 ? `-${index}` : ""}`;
};

function section({ name, comment, declaration, members }: Entry): string[] {
  return [
    `### ${name}`,
    comment,
    `\`\`\`ts\n${declaration}\n\`\`\``,
    members
      .map(({ signatures, comment }) => {
        const code = signatures.map((it) => (it.includes("`") ? `\`\` ${it} \`\`` : `\`${it}\``));
        return `- ${[...code, comment.replace(/\s+/g, " ")].filter(Boolean).join("\\\n  ")}`;
      })
      .join("\n"),
  ];
}

function markdown(specifier: string, entries: readonly Entry[]): string {
  const groups = Object.entries(titles)
    .map(([kind, title]) => ({ title, found: entries.filter((it) => it.kind === kind) }))
    .filter(({ found }) => found.length > 0);
  const ordered = groups.flatMap(({ found }) => found);
  const links = (found: Entry[]): string =>
    found.map((it) => `[${it.name}](${anchorOf(it, ordered)})`).join(", ");
  return [
    `# API reference: "${specifier}"`,
    "This page is generated from the types and their doc comments by `npm run docs`.",
    groups.map(({ title, found }) => `- **${title}:** ${links(found)}`).join("\n"),
    ...groups.flatMap(({ title, found }) => [`## ${title}`, ...found.flatMap(section)]),
  ].join("\n\n");
}

export async function apiReference(): Promise<Page[]> {
  const present = modules.filter(({ source }) => existsSync(source));
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const program = ts.createProgram(
    present.map(({ source }) => source),
    { ...options, pathsBasePath: root, typeRoots: [join(root, "node_modules/@types")] },
  );
  return Promise.all(
    present.map(async ({ specifier, source }) => {
      const path = join(root, "docs/reference/api", `${basename(specifier)}.md`);
      const entries = entriesOf(program, source);
      const style = { ...(await resolveConfig(path)), filepath: path };
      const undocumented = entries.flatMap(({ name, kind, comment, members }) => [
        ...(comment || kind === "referenced" ? [] : [name]),
        ...members
          .filter((it) => kind === "class" && !it.comment)
          .map((it) => `${name}.${it.name}`),
      ]);
      return { path, text: await format(markdown(specifier, entries), style), undocumented };
    }),
  );
}
