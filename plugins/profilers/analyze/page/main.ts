/** The script of the page that `smc analyze --html` writes. It runs in a browser. */
import { callsTable, headline, type Table } from "../tables.js";
import { drawBalance, drawHeatMap, drawHistograms } from "./charts.js";
import { arrowColumns, rowColumns, unpack, type PageData } from "./data.js";
import { byId, element } from "./dom.js";
import { Timeline } from "./timeline.js";

/** For the calls that took longest, and then for regions. */
const CALL_COLOURS = [
  "#2f6fde",
  "#e07b1a",
  "#12917e",
  "#c2418c",
  "#7a5ad6",
  "#a68a0d",
  "#1596c4",
  "#d1433b",
];
const REGION_COLOURS = ["#bfe3c0", "#fbdca8", "#d9ccf5", "#b9e2f0", "#f7c8d4", "#e4e7a9"];
const OTHER_COLOUR = "#8b95a7";

const { title, date, analysis, timeline } = JSON.parse(byId("data").textContent) as PageData;

const coloured = analysis.calls
  .filter(({ name }) => name !== "MPI_Init" && name !== "MPI_Finalize")
  .slice(0, CALL_COLOURS.length);
const colours = new Map([
  ...analysis.regions.map(
    ({ name }, index) => [name, REGION_COLOURS[index % REGION_COLOURS.length]!] as const,
  ),
  ...coloured.map(({ name }, index) => [name, CALL_COLOURS[index]!] as const),
]);
const colourOf = (name: string): string => colours.get(name) ?? OTHER_COLOUR;

function keyed(name: string, colour = colourOf(name)): HTMLElement {
  const swatch = element("i", "swatch");
  swatch.style.background = colour;
  return element("span", "", swatch, name);
}

function showTable(id: string, { rows: [heading = [], ...body] }: Table): void {
  byId(id).closest("section")!.hidden = body.length === 0;
  byId(id).append(
    element("tr", "", ...heading.map((cell) => element("th", "", cell))),
    ...body.map(([name = "", ...cells]) =>
      element("tr", "", ...[keyed(name), ...cells].map((cell) => element("td", "", cell))),
    ),
  );
}

document.title = `${title}: SMC`;
byId("title").textContent = title;
byId("headline").textContent =
  headline(analysis) + (date ? `; ${new Date(date).toLocaleString()}` : "");
for (const { text } of analysis.findings) {
  const [lead = "", ...rest] = text.split(/(?<=\.) (?=[A-Z])/);
  byId("findings").append(element("li", "", element("b", "", lead), ` ${rest.join(" ")}`));
}
showTable("calls", callsTable("", analysis.calls));
showTable("regions", callsTable("", analysis.regions));

const parts = {
  timeline,
  "heat-map": analysis.traffic[0],
  balance: analysis.seconds,
  histograms: analysis.sizes[0] ?? analysis.calls.find((it) => it.sizes[0]),
};
for (const [id, content] of Object.entries(parts)) byId(id).closest("section")!.hidden = !content;
if (parts["heat-map"]) drawHeatMap(analysis);
if (parts.balance) drawBalance(analysis);
if (parts.histograms) drawHistograms(analysis, colourOf);

if (timeline) {
  byId("legend").append(
    ...coloured.map(({ name }) => keyed(name)),
    keyed("other calls", OTHER_COLOUR),
    keyed("outside MPI", "#e2e6ec"),
  );
  const rows = await Promise.all(
    timeline.rows.map(async (row) => ({ ...row, ...(await unpack(rowColumns, row.columns)) })),
  );
  new Timeline(
    rows,
    await unpack(arrowColumns, timeline.arrows),
    timeline.names,
    timeline.names.map(colourOf),
  );
}
