import { expect } from "chai";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { needsPackage } from "../support/needs.js";
import { script } from "../support/programs.js";
import { smc, succeeded } from "../support/smc.js";
import { profiled, profileOf } from "./support.js";

const CHROMIUM = "/usr/bin/chromium";
const NAME = "</script><img src=x onerror=alert(1)><!-- $& ";

describe("the page of smc analyze, in Chromium", () => {
  needsPackage("chromium", CHROMIUM);
  let browser, troubles;
  before(
    async () =>
      (browser = await chromium.launch({ executablePath: CHROMIUM, args: ["--disable-gpu"] })),
  );
  after(() => browser?.close());
  beforeEach(() => (troubles = []));
  afterEach(() => expect(troubles).to.deep.equal([]));

  async function open(words) {
    const profile = await profileOf(words);
    succeeded(await smc(["analyze", profile, "--html"]));
    const url = pathToFileURL(profile.replace(/profile$/, "html")).href;
    const page = await browser.newPage({ viewport: { width: 1280, height: 1200 } });
    page.on("pageerror", (error) => troubles.push(error.message));
    page.on("console", (message) => troubles.push(message.text()));
    page.on("request", (request) => request.url() === url || troubles.push(request.url()));
    await page.goto(url);
    await page.locator("#view", { hasText: "in view" }).waitFor();
    return page;
  }

  /** Gives the tooltip at a share of an element's width, and some pixels below its top. */
  async function hover(page, selector, share, y) {
    const { width } = await page.locator(selector).boundingBox();
    await page.hover(selector, { position: { x: share * width, y } });
    return page.innerText("#tooltip");
  }

  async function changeView(page, action) {
    const before = await page.innerText("#view");
    await action();
    await page.locator("#view").filter({ hasNotText: before }).waitFor();
    return page.innerText("#view");
  }

  const secondsIn = (view) =>
    parseFloat(view) * { s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9 }[view.split(" ")[1]];

  it("zooms and hovers, and keeps a region named </script> as text", async () => {
    const app = script(`
      const nap = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
      if (world.rank === 0) smc.region(${JSON.stringify(NAME)}, () => world.recv(new Int32Array(25), 1, 42));
      else nap(), world.send(new Int32Array(25), 0, 42);`);
    const page = await open(["-n", 2, app]);
    expect(await page.innerText("#findings li")).to.match(/^Rank 1 is the one/);
    expect(await page.textContent("#regions td")).to.equal(NAME);
    expect(await page.locator("img").count()).to.equal(0);

    expect(await hover(page, "#timeline", 0.5, 40)).to.match(
      /^MPI_Recv\nrank 0, .*\n100 B, peer 1, tag 42$/,
    );
    expect(await hover(page, "#timeline", 0.5, 62)).to.include(NAME.trim());
    expect(await hover(page, "#timeline", 0.5, 90)).to.match(/^outside MPI\nrank 1/);

    const whole = await page.innerText("#view");
    const zoomed = await changeView(page, () => page.mouse.wheel(0, -1000));
    expect(secondsIn(zoomed)).to.be.below(secondsIn(whole) / 10);
    expect([whole, zoomed].map((it) => it.split(", ")[1])).to.deep.equal([
      "1 message",
      "0 messages",
    ]);
    expect(await changeView(page, () => page.click("text=Reset"))).to.equal(whole);

    expect(await hover(page, "#heat-map", 0.3, 280)).to.equal("rank 1 to rank 0\n1 message, 100 B");
  });

  it("draws a million events, and zooms in to single ones", async () => {
    const page = await open(["-n", 2, await profiled(), "ping-pong", 125_000]);
    let view = await page.innerText("#view");
    expect(view).to.include("of 250,000 messages");
    await hover(page, "#timeline", 0.5, 40);
    while (view.includes(" of ")) view = await changeView(page, () => page.mouse.wheel(0, -600));
    expect(await hover(page, "#timeline", 0.51, 40)).to.match(/^(MPI_\w+|outside MPI)\nrank 0/);
  });
});
