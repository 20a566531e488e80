// nodeplotlib's page and server, on the loopback interface. Its own `plot` listens on all of them and takes no host, so
// this starts the server from internals of the pinned version.
import { createRequire } from "node:module";
import type { Figure } from "./figure";

const LOOPBACK = "127.0.0.1";

interface PlotWindow {
  address: string;
  add(figure: Figure): void;
}

let shared: Promise<PlotWindow> | undefined;

async function startWindow(load: NodeRequire): Promise<PlotWindow> {
  const { of } = load("rxjs");
  const { ServerModule } = load("./lib/server/server.module");
  const app = await load("@nestjs/core").NestFactory.create(ServerModule, { logger: false, abortOnError: false });
  await app.listen(load("./lib/utils/get-port").getPort(), LOOPBACK);
  // It fires when the last page is closed.
  app.get(load("./lib/server/services/bridge.service").BridgeService).shutdown$.subscribe(() => {
    shared = undefined;
    app.close();
  });
  const address = `http://${LOOPBACK}:${app.getHttpServer().address().port}`;
  console.log(`The figures are at ${address}, until that page is closed.`);
  load("./lib/utils/open-window").openWindow(address);
  const plots = app.get(load("./lib/server/plots/plots.service").PlotsService);
  return { address, add: ({ data, layout }) => plots.addPlot({ data: of(data), layout: of(layout) }) };
}

/** Adds the figure to nodeplotlib's window, and gives its address. Only this machine can reach it. The page loads Plotly from a CDN. */
export async function openFigure(figure: Figure): Promise<string> {
  shared ??= startWindow(createRequire(require.resolve("nodeplotlib"))).catch((error) => {
    shared = undefined;
    throw error;
  });
  const { address, add } = await shared;
  add(figure);
  return address;
}
