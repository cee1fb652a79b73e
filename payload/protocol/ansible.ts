import type { Blob } from '../../modules/kit/schema.ts';

/** The arguments of a request that runs one of Ansible's modules. */
export type AnsibleCall = {
  /** `python` imports Ansible's helpers. The others are programs that read their arguments from a file. */
  style: 'python' | 'json-file' | 'words-file';
  importName: string;
  /** Helpers that the resident Python imports, so that its forks need not. */
  preload: string[];
  /** Each is deflated JSON, which maps a file's path to its bytes in Latin-1. A payload fetches each only once. */
  archives: Blob[];
  /** The module's arguments, as text so that Python reads `2.0` and large integers as they were written. */
  args: string;
  /** Options whose value is the path of a temporary copy of a file. */
  files: Record<string, Blob>;
  /** The command line of the Python that the operator chose. */
  interpreter?: string[];
  /** Without one, these are tried after the usual places. */
  fallbacks: string[];
};
