import { DefaultRenderer, Listr, ListrLogger, ProcessOutput, Spinner } from 'listr2';
import { deferred } from '../../common/deferred.ts';
import { escapeTerminal } from '../../common/escape.ts';
import type { Reporter } from '../../controller/events.ts';
import { Activity } from './activity.ts';
import { alertLines, type Lines, print } from './terminal.ts';

const MOST_ROWS = 8;

/** A panel of what is running, at the foot of the terminal, with the lasting lines printed above it. */
export function liveReporter(lines: Lines): Reporter {
  const activity = new Activity();
  const panel = new Panel(activity);
  return (event) => {
    activity.note(event, performance.now());
    if (event.type === 'run-start') panel.open();
    if (event.type === 'run-end') panel.close();
    if (event.type === 'prompt') panel.hidden = event.open;
    const lasting = [...alertLines(event), ...lines(event)];
    if (lasting.length > 0 || panel.hidden) panel.erase();
    print(lasting);
  };
}

/** listr2 would otherwise hold back all other output until the end, and miss a change of the terminal's width. */
class SharedOutput extends ProcessOutput {
  override get stdout(): NodeJS.WriteStream {
    return process.stdout;
  }
  override hijack(): void {}
  override release(): void {}
}

/** The renderer stops its spinner whenever it clears the panel, and the spinner's timer is what draws it again. */
class LastingSpinner extends Spinner {
  override stop(): void {}

  finish(): void {
    super.stop();
  }
}

/** listr2 draws and clears the panel. It gets one task, since it garbles a list that is taller than the terminal. */
class Panel {
  hidden = false;
  readonly #activity: Activity;
  readonly #closed = deferred<void>();
  #task: { title: string; output: string } | undefined;
  #onScreen: DefaultRenderer | undefined;

  constructor(activity: Activity) {
    this.#activity = activity;
  }

  open(): void {
    const panel = this;
    let updating = false;
    class Renderer extends DefaultRenderer {
      override update(): void {
        // Setting the title and the rows asks for another update, and throws once the task is over.
        if (updating || panel.hidden) return;
        updating = true;
        panel.#refresh();
        super.update();
        panel.#onScreen = this;
        updating = false;
      }
    }
    const spinner = new LastingSpinner();
    const logger = new ListrLogger({ useIcons: true, toStderr: [], processOutput: new SharedOutput() });
    const list = new Listr<unknown, typeof Renderer>([], {
      renderer: Renderer,
      rendererOptions: { clearOutput: true, formatOutput: 'truncate', logger, spinner },
      forceTTY: true,
      exitOnError: false,
      registerSignalListeners: false,
    });
    list.add({
      title: this.#activity.title(),
      task: (_, task) => {
        this.#task = task;
        return this.#closed.promise;
      },
    });
    void list.run().finally(() => spinner.finish());
  }

  close(): void {
    this.hidden = true;
    this.#closed.resolve();
  }

  /** Clears the panel and shows the cursor, until the next update. */
  erase(): void {
    this.#onScreen?.end();
    this.#onScreen = undefined;
  }

  #refresh(): void {
    if (!this.#task) return;
    const most = Math.max(1, Math.min(MOST_ROWS, (process.stdout.rows || 24) - 3));
    this.#task.title = escapeTerminal(this.#activity.title()).replace(/\s/g, ' ');
    this.#task.output = escapeTerminal(this.#activity.rows(most, performance.now()).join('\n')) || ' ';
  }
}
