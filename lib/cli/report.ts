import { Command } from "commander";
import { claimText } from "../reproduction/paper/claims/claim";
import { allClaims } from "../reproduction/paper/claims/evidence";
import { partsOf } from "../reproduction/paper/claims/parts";

export const claimsCommand = (): Command =>
  new Command("claims")
    .description("give each claim of the paper a verdict, from the project's records")
    .option("--json", "print an array of objects")
    .action(({ json }: { json?: boolean }) => {
      const claims = allClaims();
      console.log(
        json
          ? JSON.stringify(claims, null, 2)
          : partsOf(claims)
              .map(({ title, counts, claims }) => `## ${title}: ${counts}\n\n${claims.map(claimText).join("\n")}`)
              .join("\n"),
      );
    });

export const reportCommand = (): Command =>
  new Command("report")
    .description("write the verdicts and the notebooks' figures as one page, which needs no network")
    .option("--out <dir>", "where index.html goes (default: report)")
    .action(async ({ out }: { out?: string }) => {
      // Loaded only now, since it brings in a typesetter and a bundler.
      const { writeReport }: typeof import("../reproduction/report/report") = require("../reproduction/report/report");
      console.log(`The report is ${await writeReport(process.cwd(), allClaims(), out)}`);
    });
