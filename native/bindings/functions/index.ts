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

const ofObjects = [...datatypes, ...communicators, ...environment, ...processes];

/** Programs make these calls beside each message, so they are compiled for speed as messages are. */
const isFrequent = ({ name }: MpiFunction): boolean =>
  /^(Comm_(rank|size)|Type_(size|get_extent))$/.test(name);

/** Each chapter's entry points are one generated file. */
export const chapters: Record<string, Chapter> = {
  messages: { functions: [...pointToPoint, ...collectives, ...ofObjects.filter(isFrequent)] },
  objects: { functions: ofObjects.filter((it) => !isFrequent(it)) },
  windows: { functions: windows, header: "rma/win.h" },
  files: { functions: files, header: "io/file.h" },
  tool: { functions: tool, header: "tool/tool.h" },
};

export const functions = Object.values(chapters).flatMap((chapter) => chapter.functions);
