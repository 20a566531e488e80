/** For each run whose step was halved after a collapse, the step that was asked for. Tables count it with that step's runs. */
export const askedSteps = new WeakMap<object, number>();
