/** Warnings for the system log. */
import { system } from "../util/system.js";

const FACILITY_USER = 1 << 3;
const SEVERITY_WARNING = 4;

/** The daemon adds the time. Where none listens, or it is behind, the line is dropped. */
export function syslog(socket: string, text: string): void {
  system().sendDatagram(
    socket,
    `<${FACILITY_USER | SEVERITY_WARNING}>smc[${process.pid}]: ${text}`,
  );
}
