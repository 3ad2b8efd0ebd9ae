/** The ratios as a picture: a row for each suite, and a dot for each case, on a logarithmic scale. */
const [WIDTH, LEFT, RIGHT, TOP, ROW] = [720, 130, 30, 56, 26];
const TICKS = [1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2];

function x(ratio) {
  const [least, most] = [TICKS[0], TICKS.at(-1)];
  const along = Math.log(Math.min(Math.max(ratio, least), most) / least) / Math.log(most / least);
  return (LEFT + along * (WIDTH - LEFT - RIGHT)).toFixed(1);
}

export function chart(results) {
  const bottom = TOP + ROW * Object.keys(results).length;
  const ticks = TICKS.map(
    (tick) =>
      `<path d="M${x(tick)} ${TOP}V${bottom}" stroke="${tick === 1 ? "#333" : "#ddd"}"/>` +
      `<text x="${x(tick)}" y="${TOP - 8}" text-anchor="middle">${tick < 1 ? `1/${1 / tick}` : tick}</text>`,
  );
  const rows = Object.entries(results).flatMap(([suite, cases], index) => {
    const y = TOP + ROW * (index + 0.5);
    const dots = cases.map(
      ({ what, ratio }) =>
        `<circle cx="${x(ratio)}" cy="${y}" r="5" opacity="0.6" fill="${ratio > 1 ? "#d1495b" : "#00798c"}">` +
        `<title>${what}: ${ratio.toFixed(2)}</title></circle>`,
    );
    return [`<text x="${LEFT - 14}" y="${y + 4}" text-anchor="end">${suite}</text>`, ...dots];
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 12}" font-family="sans-serif" font-size="13" fill="#333">
<rect width="100%" height="100%" fill="white"/>
<text x="${LEFT}" y="22" font-weight="bold">SMC's time over the fastest peer's: a dot for each case, and left of 1 is a win</text>
${[...ticks, ...rows].join("\n")}
</svg>
`;
}
