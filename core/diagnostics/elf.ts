/** What a report needs to know of a program's or a library's file. */
import { closeSync, openSync, readSync } from "node:fs";

const SHT_SYMTAB = 2;
/** In the header of a 64-bit file. */
const [E_SHOFF, E_SHENTSIZE, E_SHNUM] = [40, 58, 60];

/** Whether it names all of its functions, and not only those that it exports. */
export function hasSymbolTable(path: string): boolean {
  try {
    const header = read(path, 0, 64);
    const [each, count] = [header.readUInt16LE(E_SHENTSIZE), header.readUInt16LE(E_SHNUM)];
    if (header.toString("latin1", 0, 5) !== "\x7fELF\x02") return false;
    const sections = read(path, Number(header.readBigUInt64LE(E_SHOFF)), each * count);
    const types = Array.from({ length: count }, (_, i) => sections.readUInt32LE(i * each + 4));
    return types.includes(SHT_SYMTAB);
  } catch {
    return false;
  }
}

function read(path: string, position: number, length: number): Buffer {
  const descriptor = openSync(path, "r");
  try {
    const bytes = Buffer.alloc(length);
    readSync(descriptor, bytes, 0, length, position);
    return bytes;
  } finally {
    closeSync(descriptor);
  }
}
