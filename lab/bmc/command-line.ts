import type { Duplex } from 'node:stream';
import type { LabServer } from '../server.ts';

const PROMPT = '\r\n</>hpiLO-> ';
const ESCAPE = '\x1b';
const LONGEST_LINE = 200;

/** The server's one serial port. Behind it is a login prompt that lets nobody in. */
export class SerialPort {
  holder: CommandLine | undefined;
  readonly #server: LabServer;

  constructor(server: LabServer) {
    this.#server = server;
    server.on('down', () => this.holder?.print('\r\nThe system has stopped.\r\n'));
    server.on('up', () => this.holder?.print(`\r\n${server.model.product}: POST is complete.\r\n${this.#login()}`));
  }

  /** What the server answers to a key. */
  type(key: string): string {
    if (!this.#server.power.runsSystem) return '';
    return key === '\r' || key === '\n' ? this.#login() : key.replace(/[^ -~]/, '');
  }

  #login(): string {
    return this.#server.power.runsSystem ? `\r\n${this.#server.name} login: ` : '';
  }
}

/** One session of the iLO's command line, with the few commands that lead to the serial port. */
export class CommandLine {
  readonly #server: LabServer;
  readonly #port: SerialPort;
  readonly #stream: Duplex;
  #line = '';
  #lastKey = '';

  constructor(server: LabServer, port: SerialPort, stream: Duplex) {
    this.#server = server;
    this.#port = port;
    this.#stream = stream;
    stream.on('error', () => {}).on('close', () => this.#release());
    stream.on('data', (keys: Buffer) => {
      for (const key of keys.toString('latin1')) this.#type(key);
    });
    this.print(`iLO ${server.model.ilo.generation} ${server.model.ilo.firmware} (simulated)\r\n${PROMPT}`);
  }

  print(text: string): void {
    if (text !== '' && this.#stream.writable) this.#stream.write(text);
  }

  #type(key: string): void {
    const isLeaving = this.#lastKey === ESCAPE && key === '(';
    this.#lastKey = key;
    if (isLeaving) this.#release();
    else if (this.#port.holder === this) this.print(this.#port.type(key));
    else if (key === '\r') this.#run();
    else if (key >= ' ' && this.#line.length < LONGEST_LINE) {
      this.#line += key;
      this.print(key);
    }
  }

  #run(): void {
    const command = this.#line.trim();
    this.#line = '';
    this.#server.log('bmc', { method: 'SSH', path: command, status: 0 });
    if (command === 'exit') return void this.#stream.end();
    const reply = this.#answer(command).replaceAll('\n', '\r\n');
    this.print(`\r\n\r\n${reply}\r\n${this.#port.holder === this ? '' : PROMPT}`);
  }

  #answer(command: string): string {
    const { model, serial } = this.#server;
    const portName = model.ilo.generation >= 6 ? 'oemHPE_vsp1' : 'oemhp_vsp1';
    switch (command) {
      case 'vsp':
        if (this.#port.holder) return 'Virtual Serial Port is currently in use by another session.';
        this.#port.holder = this;
        return "Virtual Serial Port Active: COM2\n\nStarting virtual serial port.\nPress 'ESC (' to return to the CLI Session.";
      case `stop /system1/${portName}`:
        if (this.#port.holder) this.#port.holder.#release();
        return 'status=0\nstatus_tag=COMMAND COMPLETED';
      case 'show /system1':
        return `status=0\n\n/system1\n  Properties\n    name=${model.product}\n    number=${serial}`;
      default:
        return 'status=2\nstatus_tag=COMMAND PROCESSING FAILED';
    }
  }

  #release(): void {
    if (this.#port.holder !== this) return;
    this.#port.holder = undefined;
    this.print(PROMPT);
  }
}
