// A part's claims as a list. Each shows its verdict, and opens to its values and its rule.
import { type Claim, detailsOf, verdictText } from "../paper/claims/claim";
import type { Part } from "../paper/claims/parts";
import { textHtml } from "./prose";

function claimHtml(claim: Claim): string {
  const { paper, ours } = claim.inBrief;
  const details = detailsOf(claim).map(([heading, text]) => `<p><b>${textHtml(heading)}:</b> ${textHtml(text)}</p>`);
  return `<details class="claim" data-verdict="${claim.verdict}"><summary>${textHtml(claim.claim)}: <b>${textHtml(verdictText(claim))}</b>.
<small>The paper: ${textHtml(paper)}. Ours: ${textHtml(ours)}.</small></summary>${details.join("")}</details>`;
}

export const verdictsHtml = ({ claims, counts }: Part): string =>
  `<p>Of ${claims.length} claims, we find ${counts}. Open one for its details.</p>\n${claims.map(claimHtml).join("\n")}`;
