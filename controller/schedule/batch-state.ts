import type { Step } from '../playbook/model.ts';
import type { RunState } from '../run-state.ts';
import type { Resources } from '../task/resources.ts';
import type { HandlerIndex } from './handlers.ts';
import type { Includes } from './includes.ts';
import type { Cursor, Member } from './member.ts';
import type { PlayState } from './play-state.ts';

/** A play with its own keywords rendered, ready for its batches. */
export interface PreparedPlay {
  state: PlayState;
  /** The lists of steps that handlers run after. The first one gathers facts. */
  sections: Step[][];
  free: boolean;
  forceHandlers: boolean;
  maxFailPercentage: number | undefined;
  handlers: HandlerIndex;
  includes: Includes;
  /** After this one, only a handler or a later play needs a host's connection. */
  lastRemoteTask: Step | undefined;
  isNeededLater(host: string): boolean;
}

/** The enclosing blocks of the steps being run. */
export interface Frame {
  /** A `rescue` section would catch a failure here. */
  rescuable: boolean;
  inHandlers: boolean;
  includeDepth: number;
}

/** A running batch, as the code that carries out its tasks sees it. */
export interface BatchState {
  readonly run: RunState;
  readonly resources: Resources;
  readonly play: PlayState;
  readonly prepared: PreparedPlay;
  readonly members: Member[];
  aborted: boolean;
  endsPlay: boolean;
  flushHandlers(cursors: Cursor[], frame: Frame): Promise<void>;
}
