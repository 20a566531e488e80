// What a figure or a table was made of, in a few sentences under it.
import { FONT } from "./figure";

export interface Caption {
  text: string;
  /** The runs and the settings that the text speaks of. */
  basis: string | object;
}

const captions = new WeakMap<object, Caption>();

export const captionOf = (subject: object): Caption | undefined => captions.get(subject);

export function captioned<Subject extends object>(subject: Subject, caption: Caption | undefined): Subject {
  if (caption) captions.set(subject, caption);
  return subject;
}

/** In pixels. A character's width is the mean of DejaVu Sans, with some to spare. */
const TEXT = { size: 10, line: 13, character: 5.7, margin: 15 };

export function wrapped(text: string, width: number): string[] {
  const lines: string[] = [];
  // "rank = 30" stays in one piece.
  for (const word of text.split(/(?<! =) (?!= )/)) {
    if (lines.length > 0 && lines[lines.length - 1].length + word.length < width) lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

const escaped = (text: string): string =>
  text
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replace(/\p{Cc}/gu, " ");

/** The same picture with a strip of text below it. */
export function svgWithCaption(svg: string, caption: string): string {
  const [width, height] = ["width", "height"].map((side) => Number(svg.match(`${side}="([\\d.]+)"`)?.[1]));
  const lines = wrapped(caption, (width - 2 * TEXT.margin) / TEXT.character);
  const strip = (lines.length + 1) * TEXT.line;
  const texts = lines.map(
    (line, k) => `<text x="${TEXT.margin}" y="${height + (k + 1) * TEXT.line}">${escaped(line)}</text>`,
  );
  const style = `font-family="'${FONT}', Verdana, sans-serif" font-size="${TEXT.size}" fill="#555"`;
  const added = `<rect y="${height}" width="${width}" height="${strip}" fill="white"/><g ${style}>${texts.join("")}</g>`;
  return svg
    .replace(/height="[\d.]+"/, `height="${height + strip}"`)
    .replace(/viewBox="[^"]*"/, `viewBox="0 0 ${width} ${height + strip}"`)
    .replace(/<\/svg>$/, () => `${added}</svg>`);
}
