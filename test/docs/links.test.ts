import { expect } from "chai";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { root } from "../support/smc.js";

const pages = [
  ...readdirSync(root),
  ...readdirSync(join(root, "docs"), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith(".md"));

const prose = (page) => readFileSync(join(root, page), "utf8").replace(/^```[^]*?^```/gm, "");

/** As GitHub and npm make them from headings. */
function anchorsOf(page) {
  const anchors = [];
  for (const [, heading] of prose(page).matchAll(/^#+ (.*)/gm)) {
    const plain = heading
      .toLowerCase()
      .replace(/[^\w\- ]/g, "")
      .replaceAll(" ", "-");
    let anchor = plain;
    for (let repeat = 1; anchors.includes(anchor); repeat++) anchor = `${plain}-${repeat}`;
    anchors.push(anchor);
  }
  return anchors;
}

const links = pages.flatMap((page) =>
  [
    ...prose(page)
      .replace(/`[^`\n]*`/g, "")
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
  ].map(([text, path, anchor]) => ({
    where: `${page}: ${text}`,
    page,
    target: path ? normalize(join(dirname(page), path)) : page,
    anchor,
  })),
);

describe("the manual", () => {
  it("links only to files and headings that exist", () => {
    const broken = links.filter(
      ({ target, anchor }) =>
        !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor)),
    );
    expect(broken.map(({ where }) => where)).to.eql([]);
  });

  it("has every page linked from the README", () => {
    const listed = links.filter(({ page }) => page === "README.md").map(({ target }) => target);
    expect(pages.filter((page) => !listed.includes(page))).to.eql(["README.md"]);
  });

  it("lists every config key", () => {
    const { properties } = JSON.parse(
      readFileSync(join(root, "schemas/smcrc.schema.json"), "utf8"),
    );
    const rows = prose("docs/reference/configuration.md").matchAll(/^\| `([$\w]+)` /gm);
    expect([...rows].map(([, key]) => key)).to.have.members(Object.keys(properties));
  });
});
