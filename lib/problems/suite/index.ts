// Ordinary problems on which to compare methods.
import { CLASSICAL } from "./classical";
import { KERNEL_LOGISTIC, LOGISTIC } from "./logistic";
import { PHASE_FIELD } from "./phase-field";
import { FACTORISATION, PHASE_RETRIEVAL } from "./recovery";

export const SUITE = [CLASSICAL, LOGISTIC, KERNEL_LOGISTIC, PHASE_RETRIEVAL, FACTORISATION, PHASE_FIELD];
