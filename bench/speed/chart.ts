import type { Result } from "./measure.js";
import type { Scenario } from "./scenarios.js";

const [panelWidth, labelWidth, barsWidth, rowHeight] = [390, 105, 235, 24];

function panel([{ title }, results]: [Scenario, Result[]], index: number, height: number): string {
  const scale = barsWidth / Math.max(...results.map(({ ratioHigh }) => ratioHigh));
  const x = (ratio: number): string => (labelWidth + ratio * scale).toFixed(1);
  const rows = results.map(({ name, ratio, ratioLow, ratioHigh }, i) => {
    const y = 30 + i * rowHeight;
    const fill = name === "protokeel" ? "#1f6fb2" : "#b4bcc4";
    return `<text x="${labelWidth - 8}" y="${y + 13}" text-anchor="end">${name}</text>
<rect x="${labelWidth}" y="${y}" width="${(ratio * scale).toFixed(1)}" height="17" fill="${fill}"/>
<path d="M${x(ratioLow)} ${y + 8.5}H${x(ratioHigh)}" stroke="#222"/>
<text x="${x(ratioHigh)}" dx="6" y="${y + 13}">${ratio.toFixed(2)}</text>`;
  });
  return `<g transform="translate(${(index % 2) * panelWidth} ${40 + Math.floor(index / 2) * height})">
<text x="${labelWidth}" y="18" font-weight="bold">${title}</text>
${rows.join("\n")}
</g>`;
}

/** An SVG with a panel of bars for each scenario. Each bar has a line between its quartiles. */
export function chart(all: [Scenario, Result[]][]): string {
  const [, [reference, ...others] = []] = all[0] ?? [];
  const height = 44 + (others.length + 1) * rowHeight;
  const size = `width="${2 * panelWidth}" height="${40 + Math.ceil(all.length / 2) * height}"`;
  const title = `Throughput over that of ${reference?.name}; higher is better`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13" fill="#222">
<title>${title}</title>
<rect ${size} fill="#fff"/>
<text x="${panelWidth}" y="24" text-anchor="middle" font-size="15">${title}</text>
${all.map((one, index) => panel(one, index, height)).join("\n")}
</svg>
`;
}
