import { expect } from "chai";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { apiReference } from "../../core/build/api-reference/pages.js";

describe("the API reference", () => {
  let pages;
  before(async () => (pages = await apiReference()));

  it("is what the types give today", () => {
    expect(pages.map(({ path }) => basename(path))).to.eql(["smc.md", "plugin.md", "dat.md"]);
    for (const { path, text } of pages)
      expect(readFileSync(path, "utf8"), `${path} is out of date: npm run docs`).to.equal(text);
  });

  it("has a doc comment for every export, and for every member of a class", () => {
    expect(pages.flatMap(({ undocumented }) => undocumented)).to.eql([]);
  });

  it("has inherited calls, and no private ones", () => {
    expect(pages[0].text)
      .to.include("`send(data: Data, destination: number, tag: number = 0): void`")
      .and.not.match(/`(divide|startSend|layout)\b/);
  });
});
