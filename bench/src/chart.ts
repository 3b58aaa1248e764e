import { compare, type Result } from './report.ts';

const WIDTH = 980;
const ROW_HEIGHT = 24;
const TOP = 52;
const LABELS_END = 550;
/** The scale is logarithmic, so that twice as fast and half as fast are equally far from the axis. */
const PIXELS_PER_DOUBLING = 48;
const AXIS = LABELS_END + 2.2 * PIXELS_PER_DOUBLING;
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16, 32];

const xOf = (ratio: number): number =>
  Math.round(AXIS + Math.log2(Math.min(Math.max(ratio, 0.22), 40)) * PIXELS_PER_DOUBLING);

/** An SVG with a bar for each comparison of speeds: right of the axis raat is the faster. A tick marks the target. */
export function drawChart(results: readonly Result[]): string {
  const rows = results
    .filter(({ workload, raat }) => !workload.isCost && !raat.missing)
    .flatMap((result) => result.peers.filter((peer) => !peer.missing).map((peer) => ({ result, peer })));
  const height = TOP + rows.length * ROW_HEIGHT + 12;
  const grid = TICKS.map(
    (tick) =>
      `<path d="M${xOf(tick)} ${TOP - 6}V${height - 10}" stroke="${tick === 1 ? '#333' : '#ddd'}"/>` +
      `<text x="${xOf(tick)}" y="${TOP - 12}" text-anchor="middle" fill="#555">${tick}x</text>`,
  );
  const bars = rows.map(({ result, peer }, index) => {
    const { ratio, holds } = compare(result, peer);
    const { target } = peer;
    const y = TOP + index * ROW_HEIGHT;
    const [left, right] = [xOf(1), xOf(ratio)].sort((a, b) => a - b);
    return (
      `<text x="${LABELS_END}" y="${y + 14}" text-anchor="end">${result.workload.title} <tspan fill="#555">/ ${peer.name}</tspan></text>` +
      `<rect x="${left}" y="${y + 2}" width="${right - left}" height="16" fill="${holds ? '#2b7bba' : '#d9730d'}"/>` +
      (target ? `<path d="M${xOf(target)} ${y}v20" stroke="#000" stroke-width="2"/>` : '') +
      `<text x="${Math.max(right, xOf(target ?? 1)) + 6}" y="${y + 14}">${ratio.toFixed(ratio < 2 ? 2 : 1)}x</text>`
    );
  });
  const caption = "raat's speed over its peer's. A tick marks the target; an orange bar misses it, or is a loss.";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="12">`,
    `<title>${caption}</title><rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    `<text x="12" y="20" font-weight="bold">${caption}</text>`,
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
