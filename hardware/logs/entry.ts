export type LogName = 'iml' | 'ilo';

export interface Entry {
  /** When it first happened. null if the BMC's clock was not set. */
  time: string | null;
  severity: 'info' | 'warning' | 'critical';
  repaired: boolean;
  message: string;
  /** When it last happened, or was repaired. */
  updated: string | null;
  count: number;
  category?: string;
}

/** One of a BMC's logs, by whichever route. */
export interface EventLog {
  /** As the BMC calls it. */
  name: string;
  read(): Promise<Entry[]>;
  /** Undefined if the BMC offers no way. */
  clear?(): Promise<void>;
}

/** A word that is not known here is a warning, so that it is not filtered away. */
export function severityOf(word = ''): Entry['severity'] {
  if (/^(?:critical|fatal|failed)$/i.test(word.trim())) return 'critical';
  return /^(?:|ok|info|informational|repaired)$/i.test(word.trim()) ? 'info' : 'warning';
}
