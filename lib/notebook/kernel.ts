// The notebooks' Jupyter kernel, in two processes.
//  - server/, which is this one, talks to Jupyter. It never computes, so it always hears the stop button.
//  - cells/ has tslab check each cell, and runs it.
// test/notebook/kernel.test.ts tries each of their parts through a Jupyter server.
import { join } from "node:path";
import { Session } from "./server/session";

const [connectionFile, registeredProject] = process.argv.slice(2);

// In a project of `nrsav init`, tslab belongs to the project and not to this package.
const project = registeredProject ?? process.env.NRSAV_PROJECT ?? join(__dirname, "..", "..");
const tslab = require.resolve("tslab", { paths: [project] });

const session = new Session(connectionFile, { tslab, lender: registeredProject });
process.on("SIGINT", () => session.stop());
void session.serve();
