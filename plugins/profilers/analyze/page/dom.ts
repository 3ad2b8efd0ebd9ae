/** The page's small helpers. All text goes in as text, never as markup. */

export const byId = <Type extends HTMLElement>(id: string): Type =>
  document.getElementById(id) as Type;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export const INK = "#1c2333";
export const FAINT = "#667085";
export const FONT = "11px system-ui, sans-serif";

/** Clears a canvas, and gives it a pixel for each of the screen's. */
export function painter(
  canvas: HTMLCanvasElement,
  width: number,
  height: number,
): CanvasRenderingContext2D {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  canvas.style.height = `${height}px`;
  const context = canvas.getContext("2d")!;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = FONT;
  context.textBaseline = "middle";
  return context;
}

/** `describe` gives a title and its details for a point of `target`, or nothing. */
export function addTooltip(
  target: HTMLElement,
  describe: (x: number, y: number) => string[] | undefined,
): void {
  const tooltip = byId("tooltip");
  target.addEventListener("pointerleave", () => (tooltip.hidden = true));
  target.addEventListener("pointermove", ({ clientX, clientY }) => {
    const { left, top } = target.getBoundingClientRect();
    const [title, ...details] = describe(clientX - left, clientY - top) ?? [];
    tooltip.hidden = title === undefined;
    tooltip.replaceChildren(
      element("b", "", title ?? ""),
      ...details.map((it) => element("div", "", it)),
    );
    tooltip.style.left = `${Math.min(clientX + 14, innerWidth - tooltip.offsetWidth - 20)}px`;
    tooltip.style.top = `${Math.min(clientY + 14, innerHeight - tooltip.offsetHeight - 8)}px`;
  });
}

/** Of 1, 2, 5, 10, 20 and so on, the least that is at least `least`. */
export function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  return [1, 2, 5, 10].map((it) => it * power).find((it) => it >= least)!;
}
