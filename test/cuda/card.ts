// The card that the cuda engine's tests run on: the stand-in, or under `npm run test:gpu` the machine's own.
import { existsSync } from "node:fs";
import { Card, findCard } from "../../dist/engines/cuda/card";
import { startDriver } from "../../dist/engines/cuda/driver";
import { cudaEngine } from "../../dist/engines/cuda/engine";
import { loadNvrtc } from "../../dist/engines/cuda/nvrtc";
import { STAND_IN_CUBLAS, STAND_IN_DRIVER, STAND_IN_NVRTC } from "../../scripts/stand-in.mjs";
import { native } from "../support";

export const isOnACard = process.env.NRSAV_TEST_CARD === "1";
export const hasStandIn = !isOnACard && existsSync(STAND_IN_DRIVER);

/** Once it is loaded, it also answers to the driver's name. */
const standIn = hasStandIn && native("koffi").load(STAND_IN_DRIVER);

/** Its "Launches", "Modules" or "Bytes" so far. */
export const counterOf = (name) => standIn.func(`int64_t standIn${name}()`)();

/** One that reads its attributes anew, and has compiled nothing. */
export const newStandIn = () => new Card(loadNvrtc(STAND_IN_NVRTC), startDriver());

export const cardWithCublas = isOnACard
  ? findCard()
  : hasStandIn && new Card(loadNvrtc(STAND_IN_NVRTC), startDriver(), STAND_IN_CUBLAS);
if (cardWithCublas instanceof Error) throw cardWithCublas;

/** With this one, the algebra of a Gauss–Newton step is the CPU's. */
export const card = isOnACard ? new Card(loadNvrtc(), startDriver(), "nowhere") : hasStandIn && newStandIn();

export const cudaEngines = card ? [cudaEngine(card)] : [];
