/** A relay asks the monitor once for each page of endpoints, however many hosts below it need that page. */
import type { FromAgent, ToAgent } from "../control/channel.js";

type Request = Extract<FromAgent, { kind: "lookUp" }>;
type Page = Extract<ToAgent, { kind: "page" }>;

const keyOf = ({ world, first }: Request | Page): string => `${world} ${first}`;

export class PageCache {
  private readonly pages = new Map<string, Page>();
  private readonly waiting = new Map<string, ((page: Page) => void)[]>();

  constructor(private readonly ask: (request: Request) => void) {}

  lookUp(request: Request, answer: (page: Page) => void): void {
    const key = keyOf(request);
    const page = this.pages.get(key);
    if (page) return answer(page);
    if (this.waiting.get(key)?.push(answer)) return;
    this.waiting.set(key, [answer]);
    this.ask(request);
  }

  add(page: Page): void {
    const key = keyOf(page);
    this.pages.set(key, page);
    for (const answer of this.waiting.get(key)!) answer(page);
    this.waiting.delete(key);
  }

  forget(world: number): void {
    for (const [key, page] of this.pages) if (page.world === world) this.pages.delete(key);
  }
}
