// What to see in a figure or a table, and what it was made of. Both stand beside it, so that it can go into a paper.

export type Setting = [name: string, value: string];

export interface Caption {
  text: string;
  settings: Setting[];
  /** The runs and the options that the settings state. */
  basis: string | object;
}

const captions = new WeakMap<object, Caption>();

export const captionOf = (subject: object): Caption | undefined => captions.get(subject);

export function captioned<Subject extends object>(subject: Subject, caption: Caption | undefined): Subject {
  if (caption) captions.set(subject, caption);
  return subject;
}

export const sentences = (...texts: (string | undefined)[]): string => texts.filter(Boolean).join(" ");
