// A notebook of the reader's own, whole, with its code folded.
import { foldedText } from "../../display/table";
import { exhibitHtml, pictureHtml, tableHtml } from "./exhibit";
import type { Cell, Notebook, Output } from "./notebooks";
import { proseHtml, type Surroundings, textHtml } from "./prose";

function outputHtml(output: Output, { anchorFor }: Surroundings): string {
  const {
    text,
    evalue,
    data,
    metadata: { nrsav },
  } = output;
  if (nrsav.isCaption) return "";
  const plain = text ?? evalue ?? data["text/plain"] ?? "";
  if (nrsav.details) return foldedText(plain, nrsav.details.join("\n"));
  const body = pictureHtml(output) ?? tableHtml(output);
  return body
    ? exhibitHtml(anchorFor(nrsav.file ?? "figure"), "", body, output)
    : `<pre class="printed">${textHtml(plain)}</pre>`;
}

export function notebookHtml({ cells }: Notebook, surroundings: Surroundings): string {
  function cellHtml({ cell_type: kind, source, outputs }: Cell): string {
    if (kind === "markdown") return proseHtml(source, surroundings);
    if (kind !== "code") return "";
    return foldedText("The code", source) + outputs.map((output) => outputHtml(output, surroundings)).join("\n");
  }
  return cells.map(cellHtml).join("\n");
}
