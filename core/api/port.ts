/** Ports, at which the ranks of this job or of another can connect. */
import { ask, question, settings } from "./questions.js";

/** An address at which `accept` waits for `connect`. `world.openPort` creates it. */
export class Port {
  /** Whoever has it can connect, so keep it as you would a password. */
  readonly name: string;
  private readonly services: string[] = [];
  private closed = false;

  /** It listens on every address of this host, unless it is given one. */
  constructor(address?: string) {
    const keys = settings({ ip_address: address });
    this.name = String(ask("openPort", question("OpenPort", { keys })).text);
  }

  /** Until the port closes, this user's jobs can `lookUp` its name. */
  publish(service: string): void {
    ask("publish", question("Publish", { service, port: this.name }));
    if (!this.services.includes(service)) this.services.push(service);
  }

  /** Stops listening, and withdraws its published names. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    ask("close", question("ClosePort", { port: this.name }));
    for (const service of this.services)
      ask("close", question("Unpublish", { service, port: this.name }));
  }

  /** Closes the port, for `using`. */
  [Symbol.dispose](): void {
    this.close();
  }
}
