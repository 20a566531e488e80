import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

const PAGE = `
body { margin: 0 auto; padding: 1rem; max-width: 48rem; font: 1.05rem/1.5 system-ui, sans-serif; color: #222; background: white; overflow-wrap: break-word; }
h1, h2, h3 { line-height: 1.2; }
h1 { margin: 0 0 0.6rem; font-size: min(1.7rem, 5vw); }
h2 { margin-top: 2.5rem; font-size: 1.3rem; }
ul, ol { padding-left: 1.4rem; }
a { color: #0060a0; }
code, pre { font: 0.85rem/1.4 ui-monospace, monospace; }
pre { margin: 0.4rem 0; padding: 0.6rem; overflow-x: auto; background: #f5f5f5; }
pre.printed { white-space: pre-wrap; padding: 0; background: none; color: #555; }
details { margin: 0.3rem 0; }
summary { color: #555; font-size: 0.9rem; cursor: pointer; }
.wide, .katex-display { margin: 0.6rem 0; overflow-x: auto; overflow-y: hidden; }
.katex { position: relative; font-size: 1.1em; }
.katex-display { padding: 0.2rem 0; }
.katex-display > .katex { white-space: normal; }
.katex-display .base { margin: 0.2em 0; }
.scrolls { border-right: 3px solid #e69f00; }
.scrolls::before { content: "Scroll sideways for the rest →"; display: block; position: sticky; left: 0; text-align: left; font: 0.8rem system-ui, sans-serif; color: #8a5a00; }
.scrolls :is(th, td):first-child { position: sticky; left: 0; background: white; box-shadow: 1px 0 #ddd; }
.number { white-space: nowrap; }
figure { margin: 1.6rem 0; }
figcaption { margin-bottom: 0.4rem; font-size: 0.9rem; }
img { display: block; max-width: 100%; }
.panels { display: flex; flex-wrap: wrap; gap: 0.3rem 1rem; }
.panels > * { flex: 1 1 19rem; max-width: 23.5rem; }
.panels > :only-child { max-width: 28rem; }
.panels img { width: 100%; }
.panels p { margin: 0; font-size: 0.85rem; text-align: center; }
.legend { display: flex; flex-wrap: wrap; gap: 0 1rem; margin: 0.3rem 0; padding: 0; list-style: none; font-size: 0.8rem; }
.anchor { margin-left: 0.4em; font-weight: normal; color: #999; text-decoration: none; }
.notice { padding: 0.6rem; border-left: 4px solid #d55e00; background: #fff4ec; }
.claim { padding: 0.2rem 0.6rem; border-left: 4px solid #999; background: #fafafa; font-size: 0.9rem; }
.claim[data-verdict^="reproduced"] { border-color: #e69f00; }
.claim[data-verdict="reproduced"] { border-color: #009e73; }
.claim[data-verdict="not reproduced"] { border-color: #b00020; }
.claim summary { color: inherit; }
.claim small { display: block; font-size: 0.85rem; color: #555; }
#answer p { margin: 0.5rem 0; }
#to-contents { display: block; position: sticky; top: 0; z-index: 1; padding: 0.2rem 0; border-bottom: 1px solid #ccc; background: white; font-size: 0.8rem; text-align: right; }
[id] { scroll-margin-top: 2rem; }
table { border-collapse: collapse; font-size: 0.85rem; }
th, td { padding: 0.3rem 0.5rem; border-bottom: 1px solid #ddd; text-align: left; vertical-align: top; }
#live label, #live input { display: block; width: 100%; max-width: 30rem; margin: 0; }
#live svg { font-size: 13px; }
#outcome { min-height: 3em; margin-bottom: 0; font-weight: 600; }
@media (max-width: 30rem) { body { font-size: 1rem; } #answer { font-size: 0.9rem; line-height: 1.35; } }
@media print { #to-contents, .anchor, .scrolls::before { display: none; } table { font-size: 8pt; } .wide { overflow: visible; border: 0; } figure, .claim { break-inside: avoid; } }
`;

/** KaTeX's rules, with its fonts inside them. */
function mathStyle(): string {
  const file = require.resolve("katex/dist/katex.min.css");
  return readFileSync(file, "utf8").replace(
    /src:url\((fonts\/[\w-]+\.woff2)\)[^;}]*/g,
    (_, font: string) => `src:url(data:font/woff2;base64,${readFileSync(join(dirname(file), font), "base64")})`,
  );
}

export const reportStyle = (): string => mathStyle() + PAGE;
