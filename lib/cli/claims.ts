import { Command } from "commander";
import { claimText } from "../paper/claims/claim";
import { allClaims } from "../paper/claims/evidence";

export const claimsCommand = (): Command =>
  new Command("claims")
    .description("give each claim of the paper a verdict, from the project's records")
    .option("--json", "print an array of objects")
    .action(async ({ json }: { json?: boolean }) => {
      const claims = await allClaims();
      console.log(json ? JSON.stringify(claims, null, 2) : claims.map(claimText).join("\n"));
    });
