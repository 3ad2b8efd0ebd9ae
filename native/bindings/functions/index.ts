/** Every MPI function. */
import type { MpiFunction } from "../table.js";
import { collectives } from "./collectives.js";
import { communicators } from "./communicators.js";
import { datatypes } from "./datatypes.js";
import { environment } from "./environment.js";
import { files } from "./files.js";
import { pointToPoint } from "./point-to-point.js";
import { processes } from "./processes.js";
import { tool } from "./tool.js";
import { windows } from "./windows.js";

export interface Chapter {
  functions: MpiFunction[];
  /** A header in native/mpi with what its kinds need, beyond what entry.h has. */
  header?: string;
}

const ofMessages = [...pointToPoint, ...collectives];
const common = [...ofMessages, ...datatypes, ...communicators, ...environment, ...processes];

/** Calls that carry messages, and those that programs make beside each one. The rest are cold code. */
const needsSpeed = (fn: MpiFunction): boolean =>
  ofMessages.includes(fn)
    ? !fn.name.endsWith("_init")
    : /^(Comm_(rank|size)|Type_(size|get_extent))$/.test(fn.name);

/** Each chapter's entry points are one generated file. */
export const chapters: Record<string, Chapter> = {
  messages: { functions: common.filter(needsSpeed) },
  objects: { functions: common.filter((it) => !needsSpeed(it)) },
  windows: { functions: windows, header: "rma/win.h" },
  files: { functions: files, header: "io/file.h" },
  tool: { functions: tool, header: "tool/tool.h" },
};

export const functions = Object.values(chapters).flatMap((chapter) => chapter.functions);
